"""A simulated study in the form that a real one has, so that every later step can take it."""

import numpy as np
import pandas as pd

from bjns_core.model.groups import Factor
from bjns_core.model.study import Source, Study
from bjns_core.preparation import Prepared, Recipe, prepare
from bjns_core.simulation.samples import Simulated

_SUBJECT = "subject"


def prepared_study(simulated: Simulated) -> tuple[Prepared, dict[str, str]]:
    """The study prepared with its values left as they are, and the name that preparation gave each group."""
    networks, tables = simulated.networks, simulated.tables
    factors = networks.factors or (Factor("group", networks.names),)
    values = pd.concat(tables.values())
    sizes = [len(table) for table in tables.values()]
    samples = pd.DataFrame(
        {factor.name: np.repeat(factor.levels, sizes) for factor in factors}, values.index, dtype=str
    )
    if simulated.subjects is not None:
        samples[_SUBJECT] = [subject for subjects in simulated.subjects.values() for subject in subjects]
    compared = factors if len(tables) > 1 else ()
    recipe = Recipe(
        tuple(factor.name for factor in compared),
        subject=None if simulated.subjects is None else _SUBJECT,
        levels=tuple(dict.fromkeys((factor.name, level, level) for factor in compared for level in factor.levels)),
        keep_qc=True,
        logged=True,
    )
    source = Source(notes=("These values are simulated. They were measured on nobody.",))
    prepared = prepare(Study(values, samples, networks.features, source), recipe)
    owner = {sample: name for name, table in tables.items() for sample in table.index}
    groups = prepared.groups
    return prepared, {owner[table.index[0]]: name for name, table in zip(groups.names, groups.values, strict=True)}
