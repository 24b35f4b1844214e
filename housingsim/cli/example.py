"""The `example` command."""

import shlex
from pathlib import Path

import housingsim as hs

_DATA = {
    "youth": "Records of youth and what each one got, as CSV",
    "hmis-export": "Six years of a town's waiting list, as a zipped HMIS export",
}
_NEXT = {
    "youth": "learn {} --resource resource --outcome outcome --baseline SO --queue-by score,age "
    "--date date",
    "hmis-export": "study {} --out out/study",
}


def example(name: str | None = None, /, *, out: Path | None = None) -> None:
    """Start a commented scenario file, or synthetic data, from a bundled example.

    Example: `housingsim example realistic --out city.toml`

    Parameters
    ----------
    name
        The example. Leave it out to list them.
    out
        The file to create. By default a scenario is printed.
    """
    from housingsim.errors import match_name
    from housingsim.report.folder import write_file
    from housingsim.scenarios.examples import example_names, example_text

    if name is None:
        titles = {each: hs.example(each).name for each in example_names()} | _DATA
        for each, title in titles.items():
            print(f"{each:13}{title} (synthetic)")
        return
    name = match_name(name, [*example_names(), *_DATA], "example")
    if out is None and name in _DATA:
        raise hs.InputError(f"The example {name!r} is a data file, so give --out.")
    if out is None:
        print(example_text(name), end="")
    elif out.exists():
        raise hs.InputError(f"{out} exists already. Choose another --out.")
    else:
        write_file(out, _data(name) if name in _DATA else example_text(name))
        command = _NEXT.get(name, "simulate {}").format(shlex.quote(str(out)))
        print(f"Wrote {out}, which is synthetic. Next, try:\n\nhousingsim {command}")


def _data(name: str) -> str | bytes:
    from housingsim.synthetic.town import EXAMPLE_TOWN, synthetic_town
    from housingsim.synthetic.town_export import town_export

    if name == "youth":
        return str(hs.synthetic_youth().records.assign(data="synthetic").to_csv(index=False))
    return town_export(synthetic_town(EXAMPLE_TOWN)).to_zip()
