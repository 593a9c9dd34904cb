"""Tables with several columns for each sample or feature, such as 'S1 Area' and 'S1 Height'."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from bjns_core.reading.detection.vocabulary import describes_peak
from bjns_core.reading.files.cells import NUMBER, TEXT
from bjns_core.reading.files.grid import Grid
from bjns_core.reading.metadata import filled_forward
from bjns_core.support.arrays import Positions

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


# What the column of values in a long table may be called: some titles before the amounts above, and some after.
_LONG_AMOUNTS = (
    r"npx|quantified value",
    r"values?|amount|(?:final |calc(?:ulated|\.)? )?(?:amount|conc(?:entration|\.)?)",
    r"(?:peak |total )?area(?: ?top)?|total area (?:ms1|fragment)",
    *_AMOUNTS[1:],
    r"(?:\w+ )?(?:quantity|intensity|abundance|area|signal|expression|level|measurement|result|rfu|value)s?|counts?",
)


@dataclass(frozen=True)
class Quantities:
    """By quantity, the owner of each of its columns. The first is the best measure of amount; the rest are spare."""

    blocks: dict[str, dict[int, str]]

    @property
    def owners(self) -> dict[int, str]:
        return next(iter(self.blocks.values()))

    @property
    def spare(self) -> list[int]:
        return [column for block in list(self.blocks.values())[1:] for column in block]

    def choices(self, grid: Grid, rows: Positions, columns: Positions) -> dict[str, Positions]:
        """The columns that would stand in for these, for each measure of amount that every owner has."""
        wanted = [self.owners.get(column) for column in columns.tolist()]
        found = {}
        for quantity, block in self.blocks.items():
            by_owner = {owner: column for column, owner in block.items()}
            if block is self.owners:
                found[quantity] = columns
            elif len(by_owner) == len(block) and set(wanted) - {None} <= set(by_owner) and not describes_peak(quantity):
                others = np.array([by_owner.get(owner or "", c) for owner, c in zip(wanted, columns, strict=True)])
                kinds = grid.block(rows, others)
                if (kinds >= NUMBER).sum() > (kinds == TEXT).sum():
                    found[quantity] = others
        return found


def amount_rank(title: str) -> int:
    """How good a measure of amount a title promises; the last rank is for none."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.](?=\w)", " ", re.sub(r"[(\[].*", "", title[:200])).strip()
    ranks = (rank for rank, amount in enumerate(_LONG_AMOUNTS) if re.fullmatch(amount, spaced, re.IGNORECASE))
    return len(_LONG_AMOUNTS) if describes_peak(title) else next(ranks, len(_LONG_AMOUNTS))


def is_quantity(title: str) -> bool:
    return amount_rank(title) < len(_LONG_AMOUNTS)


def is_plain_quantity(title: str) -> bool:
    """'Area' is, but 'liver Area' may belong to a sample."""
    return amount_rank(title) < len(_LONG_AMOUNTS) - 1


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
    others = {
        other: {column: names[column] for column, title in enumerate(titles) if title == other}
        for other in repeated
        if other != chosen
    }
    return Quantities({chosen: owners} | others)


def several_quantities(titles: Sequence[str], numeric: Collection[int]) -> Quantities | None:
    """The best measure of amount, where the same samples or features each have further columns."""
    for pattern in _TITLES:
        blocks: dict[str, dict[int, str]] = defaultdict(dict)
        for column, title in enumerate(titles):
            if found := pattern.fullmatch(title[:300]):
                blocks[found["quantity"]][column] = found["owner"]
        offered = (q for amount in _AMOUNTS for q in blocks if re.fullmatch(amount, q, re.IGNORECASE))
        usable = (q for q in offered if len(blocks[q]) > 1 and any(column in numeric for column in blocks[q]))
        if (chosen := next(usable, None)) is None:
            continue
        owners = set(blocks[chosen].values())
        known = {q: block for q, block in blocks.items() if q != chosen and len(owners & set(block.values())) > 1}
        taken = {column for block in (blocks[chosen], *known.values()) for column in block}
        if others := known | _further_blocks(titles, owners, taken, owner_leads=pattern is _TITLES[1]):
            return Quantities({chosen: blocks[chosen]} | others)
    return None


def _further_blocks(
    titles: Sequence[str], owners: set[str], taken: set[int], *, owner_leads: bool
) -> dict[str, dict[int, str]]:
    """Whatever else nearly every owner has a column of, such as 'S1 Background' or 'ObsMz[S1]'."""
    blocks: dict[str, dict[int, str]] = defaultdict(dict)
    for column, title in enumerate(titles):
        for gap in () if column in taken else re.finditer(r"[:_. \[]+", title[:300]):
            before, after = title[: gap.start()], title[gap.end() :]
            owner, quantity = (before, after) if owner_leads else (after.removesuffix("]"), before)
            if owner in owners and quantity:
                blocks[quantity][column] = owner
    return {quantity: block for quantity, block in blocks.items() if len(block) >= max(2, 0.8 * len(owners))}
