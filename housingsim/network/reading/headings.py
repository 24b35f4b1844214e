"""What a table's headings say about it, and whether its first row holds headings at all."""

import re
from collections.abc import Sequence

import pandas as pd

from housingsim.errors import InputError
from housingsim.network.spelling import plain_id

NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?")


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("ego", "alter"),
    ("src", "dest"),
    ("source", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("nominator", "nominee"),
    ("respondent", "alter"),
    ("respondent", "nominee"),
)
_UNNAMED = ("", "#", "...1", "Unnamed: 0")
_FILLERS = _vocabulary("id ids uuid node vertex name no number code of")
_RESPONDENTS = _vocabulary(
    "ego respondent resp participant person student pupil youth client user subject record pid "
    "nominator source from who your"
)
_NOMINEES = _vocabulary(
    "friend friends alter alters nominee nomination nominations nominated nom contact peer choice "
    "named target"
)
_RANKS = _vocabulary("best close closest other first second third fourth fifth")
_OF_TIES = _vocabulary(
    "weight weights w value strength p prob probability count n frequency freq time timestamp "
    "date year wave type kind relation label key rating sign closeness rank age"
)
_HEADINGS = _FILLERS | _RESPONDENTS | _NOMINEES | _RANKS | {word for pair in _ENDS for word in pair}
_HEADINGS |= _vocabulary("v x var col column actor member head tail start end origin mentor mentee")


def words_of(heading: str) -> list[str]:
    """The words of a heading in lower case, without its numbers: "FromNode_1" has two."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).casefold())


def named_ends(names: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of each pair of headings that name a source and a target, likeliest first."""
    exact = [name.strip().casefold() for name in names]
    canvas = ("networkcanvassourceuuid", "networkcanvastargetuuid")
    for source, target in (canvas, _ENDS[0]):
        if source in exact and target in exact:
            return [(exact.index(source), exact.index(target))]
    positions: dict[str, int] = {}
    # Of "from_name" and "from_id", the id is taken.
    for at, name in sorted(enumerate(exact), key=lambda each: "name" in each[1]):
        if not any(map(str.isdigit, name)):
            core = re.sub(r"[\W_]|(node|vertex|person|user)|(uu)?id$|name$", "", name)
            positions.setdefault(core, at)
    return [(positions[a], positions[b]) for a, b in _ENDS if a in positions and b in positions]


def is_row_label(name: str) -> bool:
    """Whether a first column's heading is one that R or pandas gives to row names."""
    return name in (*_UNNAMED, "X", "index", "row", "rowname")


def is_respondent(name: str) -> bool:
    """Whether a heading names the person who answered a survey."""
    return bool(words := set(words_of(name))) and words <= _RESPONDENTS | _FILLERS


def nomination_kind(name: str) -> frozenset[str]:
    """The words for whom a respondent chose: "friend" in "best_friend_2". Empty for any other."""
    words = frozenset(word for word in words_of(name) if len(word) > 1) - _FILLERS - _RANKS
    return words if words <= _NOMINEES else frozenset()


def describes_tie(name: str) -> bool:
    """Whether a heading names a weight, a date or the like, and so not a person."""
    return not _OF_TIES.isdisjoint(words_of(name))


def has_header(cells: pd.DataFrame, roster: Sequence[str]) -> bool:
    """Judge whether the first row holds headings. Raises InputError if the file does not show."""
    first, body = cells.iloc[0].tolist(), cells.iloc[1:]
    if named_ends(first) or (len(first) > 2 and first[0] in _UNNAMED and all(first[1:])):
        return True
    ends = [plain_id(cell) for cell in first[:2] if cell]
    body = body[(body[0] != first[0]) | (body[1] != first[1])]
    below = {plain_id(cell) for cell in pd.unique(body.iloc[:, :2].to_numpy().ravel())} - {""}
    if first == [str(at) for at in range(len(first))] and below:  # As pandas numbers columns.
        return not any(map(NUMBER.fullmatch, below)) and set(roster).isdisjoint(ends)
    if not set(ends).isdisjoint([*below, *roster]) or any(map(NUMBER.fullmatch, ends)):
        return False
    if roster or _words_above_numbers(first, body.head(200)):
        return True
    return _reads_as_headings(ends, below, first)


def _words_above_numbers(first: list[str], body: pd.DataFrame) -> bool:
    for at, name in enumerate(first):
        values = [cell for cell in body[at] if cell not in ("", "NA")]
        worded = name not in ("", "NA") and not NUMBER.fullmatch(name)
        if worded and values and all(map(NUMBER.fullmatch, values)):
            return True
    return False


def _reads_as_headings(ends: list[str], below: set[str], first: list[str]) -> bool:
    """Judge a first row whose two cells appear nowhere else, by their look alone."""
    stems = {re.sub(r"\d+", "0", cell) for cell in below}
    if all(re.sub(r"\d+", "0", cell) in stems for cell in ends):
        return False  # "p1,p2" above "p3,p4".
    words = [{word for word in words_of(cell) if word not in ("a", "b")} for cell in ends]
    if all(each and each <= _HEADINGS for each in words):
        return True
    coded = [any(map(str.isdigit, cell)) for cell in ends]
    if is_respondent(ends[0]) and not coded[0]:
        return True
    if below and not any(coded) and all("0" in stem for stem in stems):
        return True
    letters = all(len(cell) == 1 for cell in [*ends, *below]) and "".join(ends) not in ("uv", "ij")
    if not below or letters or any(map(NUMBER.fullmatch, first)):
        return False
    if all(coded) and all("0" in stem for stem in stems):
        return False
    raise InputError(
        f"its first row, {' and '.join(map(repr, ends))}, could be headings or people. "
        "Give --header or --no-header."
    )
