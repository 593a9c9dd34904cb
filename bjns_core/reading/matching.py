"""Matching ids between tables and sheets. Never by position."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from bjns_core.reading.metadata import Entries, Metadata, distinct_share, is_counter

_DRESSING = re.compile(
    r"^(?:.*[/\\](?=[^/\\]+\.(?:mzx?ml|raw|d)$)|x(?=[\d._]))"  # a folder, or the X that R puts before a digit
    r"|^(?:norm\. )?area: |(?<=\d)\.0$"
    r"|\.(?:mzx?ml|mzdata|raw|cdf|abf|wiff2?|lcd|d)\b.*$| (?:peak|total) (?:area|height)$"
)
POLARITY = re.compile(r"(?<![a-z])(?:pos|neg)(?:itive|ative)?(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    """For each id, the position of its partner or -1. `loose` lists the pairs that are spelt differently."""

    positions: list[int]
    loose: list[tuple[str, str]]

    @property
    def size(self) -> int:
        """The number of partners used, so that a column of group labels scores low."""
        return len(set(self.positions) - {-1})


def loose_key(name: str) -> str:
    """An id without what programs add to it or change in it: case, punctuation, a raw file's ending."""
    bare = _DRESSING.sub("", unicodedata.normalize("NFKC", name[:300]).casefold())
    return " ".join(re.findall(r"[^\W_]+|\+", bare))


def _without_polarity(name: str) -> str:
    return " ".join(POLARITY.sub("", loose_key(name)).split())


def match(ids: Sequence[str], others: Sequence[str]) -> Match:
    """Equal ids first. The rest pair up only where a looser spelling leaves one candidate on each side."""
    first = {other: position for position, other in reversed(list(enumerate(others))) if other}
    partner = {name: name for name in ids if name in first}
    loose = []
    for key in (loose_key, _without_polarity):
        if not (unpaired := [name for name in dict.fromkeys(ids) if name and name not in partner]):
            break
        used = set(partner.values())
        mine = _sole([(key(name), name) for name in unpaired])
        theirs = _sole([(key(other), other) for other in first if other not in used])
        loose += [(name, theirs[spelling]) for spelling, name in mine.items() if spelling in theirs]
        partner.update(loose)
    return Match([first[partner[name]] if name in partner else -1 for name in ids], loose)


def _sole(keyed: list[tuple[str, str]]) -> dict[str, str]:
    counts = Counter(key for key, _ in keyed)
    return {key: name for key, name in keyed if key and counts[key] == 1}


def other_ids(entries: Entries) -> Metadata:
    """The columns that could also identify the entries. Row numbers cannot: that would be a join by position."""
    columns = entries.metadata.items()
    return {title: cells for title, cells in columns if distinct_share(cells) > 0.8 and not is_counter(cells)}
