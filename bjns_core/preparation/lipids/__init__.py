"""Each lipid's class, carbons and double bonds, from its name.

A name is first rewritten in the shorthand of Liebisch et al. (2020), and pygoslin reads that.
"""

import re
import threading
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import pandas as pd

from bjns_core.limits import MAX_FEATURES_READ
from bjns_core.model.prepared import Step
from bjns_core.preparation.lipids.classes import class_title
from bjns_core.preparation.lipids.spellings import has_biocrates_carnitines, shorthands
from bjns_core.support.text import counted

LIPID_CLASS = "lipid_class"
LIPID_COLUMNS = (LIPID_CLASS, "carbons", "double_bonds")

_GIVES_CLASSES = re.compile("class|pathway|categor|family|ontology", re.IGNORECASE)
_GRAMMARS = ("ShorthandParser", "GoslinParser", "LipidMapsParser", "SwissLipidsParser")
_ONE_PARSE = threading.Lock()  # a parser keeps its state between calls, and the dashboard's users share it


@dataclass(frozen=True)
class Lipid:
    """`carbons` and `double_bonds` are totals over the chains, a sphingoid base included."""

    title: str
    carbons: int
    double_bonds: int


def with_lipids(annotations: pd.DataFrame, features: pd.Index | None = None) -> pd.DataFrame:
    """The annotations of some features, or of all. Unless they give classes, what the names say of lipids is added."""
    chosen = annotations if features is None else annotations.reindex(features)
    if any(_GIVES_CLASSES.search(str(column)) and cells.notna().any() for column, cells in annotations.items()):
        return chosen
    lipids = read_lipids(chosen.index, carnitine_codes=has_biocrates_carnitines(annotations.index))
    if lipids.empty:
        return chosen
    return chosen.assign(**{column: lipids[column] for column in LIPID_COLUMNS if column not in chosen})


def lipids_step(given: pd.DataFrame, annotated: pd.DataFrame) -> list[Step]:
    """What `with_lipids` added to the given annotations, if anything."""
    if LIPID_CLASS in given or LIPID_CLASS not in annotated or not (count := int(annotated[LIPID_CLASS].count())):
        return []
    summary = (
        f"Read the lipid class, carbons and double bonds of {count:,} of {counted(len(annotated), 'feature')} "
        f"({count / len(annotated):.0%}) from their names, with pygoslin."
    )
    return [Step("Lipid names", count, summary)]


def read_lipids(names: pd.Index, *, carnitine_codes: bool = False) -> pd.DataFrame:
    """A row of text for each name that is a lipid's. With `carnitine_codes`, a bare "C16" is an acylcarnitine."""
    rows = {}
    for name in names:
        lipids = [shorthand and _parsed(shorthand) for shorthand in shorthands(str(name), carnitine_codes)]
        known = [lipid for lipid in lipids if lipid]
        # A name may offer several identities. Only what they all have in common is known.
        if known and len(known) == len(lipids) and len({lipid.title for lipid in known}) == 1:
            first = known[0]
            counts = (str(first.carbons), str(first.double_bonds)) if len(set(known)) == 1 else (None, None)
            rows[name] = (first.title, *counts)
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=list(LIPID_COLUMNS), dtype="str")


@lru_cache(maxsize=MAX_FEATURES_READ)
def _parsed(shorthand: str) -> Lipid | None:
    for grammar in _GRAMMARS:
        with _ONE_PARSE:
            parser = _parser(grammar)
            try:
                if (parsed := parser.parse(shorthand, raise_error=False)) is not None:
                    return _summed(parsed.lipid)
            except Exception:  # pygoslin refuses an impossible lipid with errors of many kinds, built-in ones too
                return None
    return None


def _summed(lipid: Any) -> Lipid | None:
    """None for counts that no chain has, as in a dilution of 1:10."""
    from pygoslin.domain.LipidLevel import LipidLevel

    carbons, double_bonds = lipid.info.num_carbon, lipid.info.db_num()
    if carbons < 2 or 2 * double_bonds > carbons:
        return None
    head, _, chains = lipid.get_lipid_string(LipidLevel.SPECIES).rpartition(" ")
    if chains.startswith("27:1/"):  # pygoslin writes a cholesteryl ester as a sterol ester of 27:1
        head = "CE"
    return Lipid(class_title(head, ether="O-" in chains), carbons, double_bonds) if head else None


@cache
def _parser(grammar: str) -> Any:
    """Built on first use, so that a study with no lipid names never waits for pygoslin."""
    from pygoslin.parser import Parser

    return getattr(Parser, grammar)()
