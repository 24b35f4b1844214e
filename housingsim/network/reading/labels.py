"""Whether a graph file's people are known by its ids or by its labels, which may be names."""

import re
from dataclasses import replace

from housingsim.errors import InputError, match_name
from housingsim.network.reading.parsed import Hints, Parsed
from housingsim.network.spelling import plain_id

_LABELS = ("label", "name", "id", "networkCanvasUUID")
_TWO_WORDS = re.compile(r"[^\W\d_]\S*[\s,]+[^\W\d_]|\w@\w")


def with_chosen_ids(parsed: Parsed, hints: Hints, *, prefer_labels: bool) -> Parsed:
    """Return the network under the ids that the user asked for, or that the node table has.

    Failing those, and if `prefer_labels`, labels serve as ids unless they look like names. That is
    for GML and Pajek, where the programs that write them number the nodes afresh.
    """
    people = parsed.people
    own = people.iloc[:, 0].tolist()
    usable = {}
    for name in people.columns[1:]:
        if name in _LABELS or name.casefold() == (hints.id_column or "").casefold():
            labels = [plain_id(label) for label in people[name].fillna("")]
            if all(labels) and len(set(labels)) == len(labels):
                usable[name] = labels
    remarks = parsed.remarks
    if hints.roster:
        roster = set(hints.roster)
        fits = [name for name, labels in usable.items() if roster.issuperset(labels)]
        chosen = fits[0] if fits and (prefer_labels or not roster.issuperset(own)) else None
    elif hints.id_column and hints.id_column not in ({"id"} - set(usable)):
        chosen = match_name(hints.id_column, people.columns[1:], "attribute")
        if chosen not in usable:
            raise InputError(
                f"{chosen!r} cannot be the id: it is blank or the same for some people."
            )
    elif prefer_labels and not hints.id_column and "label" in usable:
        chosen = None if _are_names(usable["label"], own) else "label"
        if not chosen:
            remarks += ("Its labels may be names, so ids are shown; --id-column label shows them.",)
    else:
        chosen = None
    ids = dict(zip(own, usable[chosen] if chosen else map(plain_id, own), strict=True))
    people, ties = people.copy(), parsed.ties.copy()
    for table, at in ((people, 0), (ties, 0), (ties, 1)):
        table.isetitem(at, [ids.get(each, each) for each in table.iloc[:, at]])
    if chosen:
        remarks += (f"People are known by their {chosen}.",)
    return replace(parsed, people=people, ties=ties, remarks=remarks)


def _are_names(labels: list[str], ids: list[str]) -> bool:
    if any(_TWO_WORDS.search(label[:200]) for label in labels):
        return True
    words = [label for label in labels if len(label) > 2 and not any(map(str.isdigit, label))]
    counted = ids in ([str(at + first) for at in range(len(ids))] for first in (0, 1))
    return 2 * sum(not (counted and word.islower()) for word in words) >= len(labels)
