"""The command line. It only parses and prints, and loads a command's code when that runs."""

import sys
from collections.abc import Callable, Sequence
from typing import Literal

from cyclopts import App, CycloptsError, Parameter

from housingsim import __version__
from housingsim.cli import (
    audit,
    capacity,
    example,
    hmis,
    housing,
    network,
    provenance,
    recruit,
    stress,
    studies,
)
from housingsim.errors import InfeasibleError, InputError

_BAD_INPUT = 2
_INFEASIBLE = 3
_INTERRUPTED = 130

app = App(
    name="housingsim",
    help="See what another rule, or more housing, would do to a waiting list. Start with `demo`.",
    version=__version__,
    help_format="markdown",
    default_parameter=Parameter(negative=()),
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    studies.demo,
    studies.study,
    studies.forecast,
    studies.learn,
    *housing.COMMANDS,
    capacity.capacity,
    stress.stress,
    network.cover,
    network.influence,
    audit.audit,
    recruit.recruit,
)
for position, command in enumerate(_COMMANDS):
    app.command(command, sort_key=position)
app.command(hmis.import_export, name="import", sort_key=len(_COMMANDS))


app.command(example.example, sort_key=len(_COMMANDS) + 1)


@app.command(sort_key=len(_COMMANDS) + 2)
def completion(shell: Literal["bash", "zsh", "fish"], /) -> None:
    """Print the script that completes commands and flags in a shell.

    Example: `housingsim completion bash >> ~/.bashrc`
    """
    print(app.generate_completion(shell=shell))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    try:
        command, bound, _ = app.parse_args(words, exit_on_error=False)
        bound.apply_defaults()
        provenance.start_run(words, bound.arguments)
        command(*bound.args, **bound.kwargs)
    except CycloptsError:
        return _BAD_INPUT  # The parser has said what is wrong.
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except InfeasibleError as error:
        print(f"Nothing satisfies the constraints. {error}", file=sys.stderr)
        return _INFEASIBLE
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0
