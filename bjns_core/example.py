"""The simulated study that comes with BJNS."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bjns_core.model.groups import Groups
from bjns_core.model.study import Study
from bjns_core.preparation import Recipe
from bjns_core.reading import read_study


@dataclass(frozen=True, eq=False)
class Example:
    """`truth` has a row per true edge: feature_a, feature_b, groups (a tuple of names) and partial_correlation."""

    study: Study
    recipe: Recipe
    truth: pd.DataFrame


def example_folder() -> Path:
    """A wheel carries `sample_data` inside the package; a checkout has it beside the package."""
    package = Path(__file__).resolve().parent
    return package / "sample_data" if (package / "sample_data").is_dir() else package.parent / "sample_data"


def load_example() -> Example:
    """A simulated IBD study, the recipe that splits it by diagnosis and sex, and its true network."""
    folder = example_folder()
    study = read_study(
        folder / "simulated_metabolites.csv", folder / "simulated_samples.csv", folder / "simulated_annotations.csv"
    )
    truth = pd.read_csv(folder / "simulated_true_network.csv", encoding="utf-8")
    truth["groups"] = pd.Series([tuple(names.split(";")) for names in truth["groups"]], dtype=object)
    return Example(study, Recipe(("diagnosis", "sex"), subject="participant"), truth)


def truth_for(truth: pd.DataFrame, stated_for: Groups, groups: Groups) -> pd.DataFrame | None:
    """A truth carried over to another preparation of its study. A group that mixes true groups has none."""
    origin_of = {sample: k for k, table in enumerate(stated_for.values) for sample in table.index}
    origins = {}
    for name, table in zip(groups.names, groups.values, strict=True):
        origin, *others = {origin_of.get(sample) for sample in table.index}
        if others or origin is None:
            return None
        origins[name] = stated_for.names[origin]
    having = [tuple(name for name, origin in origins.items() if origin in names) for names in truth["groups"]]
    carried = truth.assign(groups=pd.Series(having, index=truth.index, dtype=object))
    fitted = carried[["feature_a", "feature_b"]].isin(set(groups.features.index)).all(axis=1)
    return carried[fitted & carried["groups"].map(bool)].reset_index(drop=True)
