"""The command line. It only parses and prints, and loads a command's code when that runs."""

import sys
from collections.abc import Callable, Sequence

from cyclopts import App, CycloptsError, Parameter

from housingsim import __version__
from housingsim.cli import audit, capacity, hmis, housing, network, recruit, stress
from housingsim.errors import InfeasibleError, InputError

_BAD_INPUT = 2
_INFEASIBLE = 3
_INTERRUPTED = 130

app = App(
    name="housingsim",
    help="Learn, design and simulate eligibility rules for scarce housing.",
    version=__version__,
    help_format="markdown",
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)
_COMMANDS: tuple[Callable[..., None], ...] = (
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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    try:
        app(arguments, exit_on_error=False)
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
