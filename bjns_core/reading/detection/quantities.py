"""Tables with several columns for each sample or feature, such as 'S1 Area' and 'S1 Height'."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from bjns_core.reading.metadata import filled_forward

# In order of preference.
_AMOUNTS = (
    r"(?:calc(?:ulated|\.)? |final )?conc(?:entration|\.)?",
    r"norm(?:ali[sz]ed|\.)? (?:area|abundance|intensity)",
    r"(?:peak |group |raw |total )?area",
    r"resp(?:onse|\.)",
    r"(?:raw )?(?:abundance|intensity)",
    r"(?:peak )?height",
)
_OTHERS = r"rt|retention time|m/?z|s/n|fwhm|(?:gap (?:fill )?)?status|score|peak rating|group cv \[%\]"
_QUANTITY = f"(?P<quantity>{'|'.join((*_AMOUNTS, _OTHERS))})"
_TITLES = (
    re.compile(rf"{_QUANTITY}(?:[:_. ]+|\[)(?P<owner>.+?)\]?", re.IGNORECASE),
    re.compile(rf"(?P<owner>.+?)[:_. ]+{_QUANTITY}", re.IGNORECASE),
)
_DERIVED = r"norm(?:ali[sz]ed)?|log(?:2|10)?|ln|scaled|z(?:.?score)?|imputed|corrected|flag|status"
_COPY = re.compile(rf"(?:{_DERIVED})[:_. (]+(?P<after>.+?)\)?|(?P<before>.+?)[:_. (]+(?:{_DERIVED})\)?", re.IGNORECASE)


@dataclass(frozen=True)
class Quantities:
    """`owners` names the columns of the `chosen` quantity. The columns of the `others` are `spare`."""

    chosen: str
    others: list[str]
    owners: dict[int, str]
    spare: list[int]


def is_quantity(title: str) -> bool:
    bare = re.sub(r"[(\[].*", "", title).strip()
    return any(re.fullmatch(amount, bare, re.IGNORECASE) for amount in (*_AMOUNTS, "values?|amount"))


def derived_copies(titles: Sequence[str]) -> list[str]:
    """Titles such as 'S1_norm' beside 'S1'. Only the user can tell a normalised copy from normal tissue."""
    known = set(titles)
    found = (_COPY.fullmatch(title[:300]) for title in titles)
    copies = [copy.string for copy in found if copy and (copy["before"] or copy["after"]) in known]
    return copies if len(copies) > 1 else []


def quantities_under(banner: Sequence[str], titles: Sequence[str]) -> Quantities | None:
    """The same, where the titles repeat ('RT', 'Area', 'RT', 'Area') and the row above says whose they are."""
    repeated = [title for title, count in Counter(titles).items() if title and count > 1]
    offered = (title for amount in _AMOUNTS for title in repeated if re.fullmatch(amount, title, re.IGNORECASE))
    if (chosen := next(offered, None)) is None or len(repeated) < 2:
        return None
    names = filled_forward(name.removesuffix(" Results") for name in banner)  # as MassHunter words it
    owners = {column: names[column] for column, title in enumerate(titles) if title == chosen}
    if len(set(owners.values()) - {""}) < len(owners):
        return None
    others = [title for title in repeated if title != chosen]
    return Quantities(chosen, others, owners, [column for column, title in enumerate(titles) if title in others])


def several_quantities(titles: Sequence[str]) -> Quantities | None:
    """The best measure of amount, where the same samples or features each have further columns."""
    for pattern in _TITLES:
        blocks: dict[str, dict[int, str]] = defaultdict(dict)
        for column, title in enumerate(titles):
            if found := pattern.fullmatch(title[:300]):
                blocks[found["quantity"]][column] = found["owner"]
        offered = (q for amount in _AMOUNTS for q in blocks if re.fullmatch(amount, q, re.IGNORECASE))
        if (chosen := next((q for q in offered if len(blocks[q]) > 1), None)) is None:
            continue
        owners = set(blocks[chosen].values())
        others = [q for q, block in blocks.items() if q != chosen and len(owners & set(block.values())) > 1]
        if others:
            return Quantities(chosen, others, blocks[chosen], [column for q in others for column in blocks[q]])
    return None
