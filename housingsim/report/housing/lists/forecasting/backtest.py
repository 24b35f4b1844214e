"""The back-test in full: the records' last year beside what the twin gave for it."""

import math
from collections.abc import Iterable, Iterator

from housingsim.episodes.measures import MEASURES, Figures
from housingsim.report import words
from housingsim.report.housing.lists.forecasting import cells, labels
from housingsim.report.housing.lists.forecasting.labels import OF_A_RESOURCE
from housingsim.report.page import Block, Section, Table
from housingsim.twin.backtest import JUDGED
from housingsim.twin.results import Check, Forecast

_TITLE = "How well last year was reproduced"
_HEADER = ("Figure", "Result", "Really", "The twin")


def backtest_section(forecast: Forecast) -> Section:
    """Every check, for everyone, by resource and by group, with the misses marked."""
    backtest = forecast.backtest
    if backtest.holds is None:
        return Section(_TITLE, [backtest.summary])
    names = [name for name in JUDGED if name in labels.known(forecast)]
    everyone = [_cells(name, backtest.figures[name]) for name in names]
    blocks: list[Block] = [
        backtest.summary,
        "For this test, the twin (the simulated list) is built without the records' last year. It "
        "is then given that year's real new arrivals and new units, and has to work out who is "
        "placed, who leaves, how long they wait, and any returns and turnover that it follows. The "
        "guess at future arrivals and units is not tested.",
        Table(
            "Everyone. A figure is missed if the real one lies outside the twin's range. Even a "
            "sound twin misses about one figure in twenty.",
            _HEADER,
            everyone,
            text_columns=2,
            stacked=True,
        ),
        *_breakdown_blocks("Resource", backtest.resources, OF_A_RESOURCE),
    ]
    for attribute, groups in backtest.groups.items():
        blocks += _breakdown_blocks(attribute, groups, names)
    return Section(_TITLE, blocks)


def is_checked(check: Check) -> bool:
    """Whether both the real figure and the twin's range are known."""
    return math.isfinite(check.observed + check.low + check.high)


def _breakdown_blocks(
    kind: str, parts: dict[str, Figures[Check]], names: Iterable[str]
) -> Iterator[Block]:
    """Yield a table of the missed figures by resource or group, then a folded table of them all."""
    checks = [(who, name, getattr(each, name)) for who, each in parts.items() for name in names]
    checked = sum(is_checked(check) for _, _, check in checks)
    if not checked:
        return
    missed = [[who, *_cells(name, check)] for who, name, check in checks if check.missed]
    every = [[who, *_cells(name, check)] for who, name, check in checks]
    by = "resource" if kind == "Resource" else kind
    tally = f"{len(missed) or 'none'} of {checked} missed"
    header = (kind, *_HEADER)
    if missed:
        yield Table(f"The figures missed, by {by}.", header, missed, text_columns=3, stacked=True)
    table = Table(f"Last year by {by}.", header, every, text_columns=3, stacked=True)
    yield Section(f"Every figure by {by}: {tally}", [table])


def _cells(name: str, check: Check) -> list[str]:
    if check.missed:
        result = f"✗ Missed: twin too {'low' if check.observed > check.high else 'high'}"
    else:
        result = "In range" if is_checked(check) else "Not checked"
    return [MEASURES[name].heading, result, words.whole(check.observed), cells.level(check)]
