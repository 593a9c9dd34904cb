"""Taking off a feature's name what says how it was measured, which leaves the name of the compound."""

import re
from collections.abc import Iterable

_POLARITY = r"(?:pos|neg|positive|negative)"
_TECHNIQUE = r"(?:hilic|rp|rplc|esi|fia|nmr|[gl]c(?:[ /-]?ms)?|(?:un)?targeted)"
# C8 and C18 are columns only beside a polarity: alone they are chains, as in "carnitine (C18)".
_METHOD = rf"(?:(?:{_TECHNIQUE}|c8|c18|lipids?|polar)[ _-]?(?:{_POLARITY}|[+-])|{_POLARITY}|{_TECHNIQUE})(?:[ _-]mode)?"
_SPECIES = r"\d?(?:H|Na|K|Li|NH4|Cl|H2O|HCOOH?|CH3COOH?|CH3|FA|H?Ac|Hac|OAc|ACN)"
_ION = rf"\d?M(?: ?[+-] ?{_SPECIES})+"
_DERIVATIVE = r"\d ?(?:TMS|TBDMS)"
_TAG = re.compile(
    r"(?<=\S)(?:"
    r"[ _;,]*\[\d?M(?:[+-][^\]]{1,30})?\]\d?[+-]?"  # [M+NH4]+
    rf"|[ _;,]*\({_ION}\)\d?[+-]?|[ _;,]+{_ION}[+-]?"  # (M+H)+, _M+Na
    rf"|(?<=\))(?:[+-]{_SPECIES})+"  # PC(34:1)+H
    rf"|[ _]*[(\[](?i:{_METHOD}|{_DERIVATIVE})[)\]]"  # (HILIC-pos)
    rf"|[ _.,-]+(?i:{_METHOD}|{_DERIVATIVE})"  # _neg, 3TMS
    r"| ?\*+| *\(\*\)"  # a second ion, or a name that no standard confirmed
    r")$"
)
_LONGEST = 200  # characters; no compound's name is longer, and the patterns stay quick

REPEAT_NUMBER = re.compile(r" \((\d+)\)$")
"""What the reader puts after a name that it has met before."""


def without_tags(name: str, labels: Iterable[str] = ()) -> str:
    """The name without its adduct, method or derivative. `labels` count as methods too, where they are in brackets."""
    name = name.strip()
    if len(name) > _LONGEST:
        return name
    for label in labels:
        name = name.removesuffix(f" ({label})")
    while tag := _TAG.search(name):
        name = name[: tag.start()]
    return name
