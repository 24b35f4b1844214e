"""How often the 95% interval of an effect on a list holds the truth, over synthetic towns.

    python benchmarks/list_effects.py RESULTS.jsonl [--episodes 2000 15000] [--lists 200]
    python benchmarks/list_effects.py RESULTS.jsonl --lists 0

Each list's result is added to the file as it is found, and the rows of one size take turns. So a
run can be stopped and resumed, and `--lists 0` prints the table of whatever the file holds. Each
cell gives RRH and then PSH. The truth is the mean effect on that list's own recipients.
"""

import argparse
import json
import zlib
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd
from validation import print_header, print_row

from housingsim.estimate.lists.checks import check_effect, check_notices
from housingsim.estimate.lists.comparison import compare
from housingsim.estimate.lists.sample import ListSample, sample_of
from housingsim.findings import Z_95
from housingsim.synthetic.people import RECORDED
from housingsim.synthetic.settings import BASELINE, EarlyLeavers, Practice, Town
from housingsim.synthetic.town import History, synthetic_town
from housingsim.twin.options import ForecastOptions
from housingsim.twin.reading import read_history

RESOURCES = ("RRH", "PSH")


class Case(NamedTuple):
    """One list of one row of the table."""

    episodes: int
    practice: Practice
    early_leavers: EarlyLeavers
    number: int


def sample_of_town(history: History, rng: np.random.Generator) -> ListSample:
    """A town's records, laid out as `learn_list` would lay them out."""
    records = history.records
    options = ForecastOptions(
        resource="resource",
        baseline=BASELINE,
        date="date",
        days_on_list="days_on_list",
        person="person",
        adjust_for=RECORDED,
        since=history.start,
        until=history.end,
    )
    outcomes, unsettled = records["outcome"].to_numpy(), records["resource"].isna().to_numpy()
    return sample_of(read_history(records, options), outcomes, unsettled, options.least_shown, rng)


def trial(case: Case) -> Iterator[dict[str, Any]]:
    """For each resource, its estimated and true effects, and whether overlap is called poor."""
    seed = zlib.crc32(json.dumps(case).encode())  # No two rows share their luck.
    town = Town(episodes=case.episodes, practice=case.practice, early_leavers=case.early_leavers)
    history, rng = synthetic_town(town, seed), np.random.default_rng([seed, 1])
    sample = sample_of_town(history, rng)
    comparison, everyone = compare(sample, rng), np.ones(sample.exposure.shape, dtype=bool)
    for name in RESOURCES:
        resource = sample.resources.index(name)
        effect = comparison.mean(resource, everyone).summary()
        checks = check_effect(comparison, resource, effect)
        yield {
            "resource": name,
            "error": effect.estimate - history.true_effects[name],
            "se": effect.se,
            "extrapolated": checks.extrapolated,
            "warnings": [notice.code for notice in check_notices({name: checks})],
        }


def read_results(path: Path) -> list[dict[str, Any]]:
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return [json.loads(line) for line in lines]


def run(path: Path, sizes: Sequence[int], practices: Sequence[Practice], lists: int) -> None:
    """Add to the file each list that it lacks."""
    done = {Case(*(each[name] for name in Case._fields)) for each in read_results(path)}
    for size, number, practice, leavers in product(
        sizes, range(lists), practices, get_args(EarlyLeavers)
    ):
        if (case := Case(size, practice, leavers, number)) not in done:
            lines = "".join(json.dumps(case._asdict() | each) + "\n" for each in trial(case))
            with path.open("a", encoding="utf-8") as file:
                file.write(lines)


def print_table(results: pd.DataFrame) -> None:
    figures = results.assign(
        covered=results["error"].abs() <= Z_95 * results["se"],
        poor=results["warnings"].map(lambda codes: "poor-overlap" in codes),
    )
    formats = {"covered": ".1%", "error": "+.3f", "se": ".3f", "poor": ".0%"}
    print_header(
        *("Episodes", "Practice", "Early leavers", "Lists", "Coverage", "Bias"),
        *("Standard error", "`poor-overlap`"),
    )
    for (size, practice, leavers), row in figures.groupby(list(Case._fields[:3]), sort=False):
        means = row.groupby("resource")[list(formats)].mean().loc[list(RESOURCES)]
        cells = (", ".join(format(x, form) for x in means[name]) for name, form in formats.items())
        lists = row["number"].nunique()
        print_row(f"{size:,}", practice, leavers, lists, *(c.replace("-", "−") for c in cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("results", type=Path, help="the file that keeps each list's result")
    parser.add_argument("--episodes", type=int, nargs="+", default=[2_000, 15_000])
    parser.add_argument(
        "--practices", nargs="+", choices=get_args(Practice), default=["loose", "highest-score"]
    )
    parser.add_argument("--lists", type=int, default=200, help="how many lists each row needs")
    arguments = parser.parse_args()
    run(arguments.results, arguments.episodes, arguments.practices, arguments.lists)
    if not (results := read_results(arguments.results)):
        parser.error(f"{arguments.results} holds no results yet. Give --lists 1 or more.")
    print_table(pd.DataFrame(results))


if __name__ == "__main__":
    main()
