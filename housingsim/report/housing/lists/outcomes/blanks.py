"""The keys of a result, with nothing in them."""

from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints


def blank(kind: type, **known: Any) -> dict[str, Any]:
    """The published fields of a dataclass, each null or empty unless it is `known`.

    Nested dataclasses keep their keys, and an interval keeps both its ends.
    """
    hints = get_type_hints(kind)
    return {each.name: _empty(hints[each.name]) for each in fields(kind) if each.repr} | known


def _empty(hint: Any) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return _empty(parts[0])
    if origin is tuple:
        return [] if ... in parts else [_empty(part) for part in parts]
    if origin is dict:
        return {}
    return blank(hint) if isinstance(hint, type) and is_dataclass(hint) else None
