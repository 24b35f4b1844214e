"""Which columns of a table hold each tie's source and its targets."""

import re
from collections.abc import Callable, Sequence

import pandas as pd

from housingsim.errors import InputError, match_name
from housingsim.network.reading import headings
from housingsim.network.reading.missing import is_missing
from housingsim.network.reading.parsed import Hints
from housingsim.network.spelling import plain_id

_ROWS_TO_JUDGE = 2000


def end_columns(body: pd.DataFrame, names: list[str] | None, hints: Hints) -> list[int]:
    """Return the position of the source column, and then those of the target columns.

    `names` is None if the table has no headings. Raises InputError if it has several readings.
    """
    labels = names or [f"column {at + 1}" for at in range(body.shape[1])]
    if hints.source or hints.target:
        return _as_told(labels, hints)
    if names and (ends := _by_headings(names, hints)):
        return ends
    start = int(len(labels) > 2 and names is not None and headings.is_row_label(names[0]))
    if hints.form == "nominations":
        return list(range(start, len(labels)))
    if hints.form is None:
        sample, roster = body.head(_ROWS_TO_JUDGE), set(hints.roster)
        targets = _filled(sample[start + 1])
        if targets and not roster and all(re.fullmatch(r"0[.,]\d+", each) for each in targets):
            raise _ask(f"{labels[start + 1]!r} holds fractions, which are unlikely ids", labels)
        for at in range(start + 2, len(labels)):
            values = _filled(sample[at])
            strangers = roster and 2 * sum(each in roster for each in values) < len(values)
            if not strangers and _may_hold_people(sample, at, start, names):
                raise _ask(f"{labels[at]!r} may hold people too", labels[start:])
    return [start, start + 1]


def _as_told(labels: list[str], hints: Hints) -> list[int]:
    if not (hints.source and hints.target):
        raise InputError("--source and --target go together. Give both.")
    ends = [
        int(name) - 1
        if name not in labels and name in map(str, range(1, len(labels) + 1))
        else labels.index(match_name(name, labels, "column"))
        for name in (hints.source, *hints.target)
    ]
    if len(set(ends)) < len(ends):
        raise InputError("--source and --target name one column twice.")
    return ends


def _by_headings(names: list[str], hints: Hints) -> list[int] | None:
    pairs = headings.named_ends(names)
    if len(pairs) > 1:
        raise _ask("several pairs of columns could be the ends of a tie", names)
    chosen = _ids_first(names, headings.nomination_kind)
    kinds = {headings.nomination_kind(names[at]) for at in chosen}
    if pairs and not (len(kinds) < len(chosen) and pairs[0][1] in chosen):
        return list(pairs[0])
    askers = _ids_first(names, headings.is_respondent)
    if hints.form == "edges" or not chosen or (chosen[0] == 0 and not askers):
        return None
    if len(chosen) == 1:
        # Among the first three columns, it is judged with the others as in any edge list.
        return [askers[0], chosen[0]] if len(askers) == 1 and chosen[0] > 2 else None
    if len(kinds) > 1:
        raise _ask("it has several kinds of nomination", names)
    if len(askers) == 1 or (not askers and chosen[0] == 1):
        return [askers[0] if askers else 0, *chosen]
    raise _ask("it is not clear which column holds the respondent", names)


def _ids_first(names: list[str], fits: Callable[[str], object]) -> list[int]:
    """The positions of headings that fit. Those of names count only if no others do."""
    found = [at for at, name in enumerate(names) if fits(name)]
    return [at for at in found if "name" not in headings.words_of(names[at])] or found


def _may_hold_people(sample: pd.DataFrame, at: int, start: int, names: list[str] | None) -> bool:
    """Whether a column after the first two looks more like ids than like a tie's attribute."""
    if names and headings.describes_tie(names[at]) and _stem(names[at]) != _stem(names[at - 1]):
        return False
    values, sources, targets = (_filled(sample[column]) for column in (at, start, start + 1))
    if not values or (names and headings.nomination_kind(names[at])):
        return bool(values) and not (names and "name" in headings.words_of(names[at]))
    if not all(map(headings.NUMBER.fullmatch, values)):
        known = {_stem(each) for each in sources + targets}
        numbered = _counts(sources) and not any(map(str.isdigit, targets))
        return numbered or 2 * sum(_stem(each) in known for each in values) >= len(values)
    if not all(map(str.isdigit, values + targets)):
        return False
    if names:
        return True
    # With no headings, whole numbers are weights, unless rows are ragged or seem to be numbered.
    return len(values) < len(targets) or (_counts(sources) and len(set(values)) > 1)


def _filled(cells: pd.Series) -> list[str]:
    return [plain_id(cell) for cell in cells if not is_missing(cell)]


def _stem(text: str) -> str:
    return re.sub(r"\d+", "0", text)


def _counts(values: list[str]) -> bool:
    """Whether values go 0, 1, 2 or 1, 2, 3, as row numbers do."""
    runs = ([str(at + first) for at in range(len(values))] for first in (0, 1))
    return len(values) > 2 and values in runs


def _ask(doubt: str, labels: Sequence[str]) -> InputError:
    listed = ", ".join(map(repr, labels[:12])) + ", …" * (len(labels) > 12)
    return InputError(
        f"{doubt}. Name the columns with --source and --target, which may list several. Or give "
        "--form edges if the first two are the ends of a tie, or --form nominations if the first "
        f"names all the rest. The columns are {listed}."
    )
