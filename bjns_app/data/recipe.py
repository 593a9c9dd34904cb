"""What the Data page remembers: the recipe that its widgets start from, and the truth of a simulated study."""

from dataclasses import dataclass, replace
from functools import cache

import pandas as pd

from bjns_app.state.choices import forget
from bjns_app.state.workspace import Workspace
from bjns_core.example import load_example, truth_for
from bjns_core.model.groups import Groups
from bjns_core.model.study import Study
from bjns_core.preparation import Prepared, Recipe, prepare
from bjns_core.preparation.suggestions import Suggestions, suggest

EXAMPLE = "Example (simulated)"
_KEY = "preparation"
_example = cache(load_example)  # one study object, so that pressing the button again leaves a result current


@dataclass(frozen=True, eq=False)
class Start:
    """`recipe` gives each widget its default. `truth` is a true network with the groups that it was stated for."""

    study: Study
    suggestions: Suggestions
    recipe: Recipe
    truth: tuple[pd.DataFrame, Groups] | None


def start_of(workspace: Workspace, study: Study) -> Start:
    """Choices start afresh for a new study, but outlast a change that leaves its samples and metadata the same."""
    known: Start | None = workspace.scratch.get(_KEY)
    if known is not None and known.study is study:
        return known
    suggestions, prepared = suggest(study), workspace.prepared
    if prepared is None and known is not None and known.study.samples.equals(study.samples):
        recipe = known.recipe
    else:
        forget("data.")
        recipe = prepared.recipe if prepared else Recipe(suggestions.groups[:1], subject=suggestions.subject)
    truth = None if prepared is None or workspace.truth is None else (workspace.truth, prepared.groups)
    workspace.scratch[_KEY] = start = Start(study, suggestions, recipe, truth)
    return start


def adopt(workspace: Workspace, recipe: Recipe) -> None:
    """Set every widget to what a recipe says."""
    workspace.scratch[_KEY] = replace(workspace.scratch[_KEY], recipe=recipe)
    forget("data.")


def open_example(workspace: Workspace) -> None:
    """Load the example with everything chosen."""
    example = _example()
    workspace.scratch.pop(_KEY, None)
    workspace.set_study(example.study, name=EXAMPLE)
    workspace.truth = example.truth
    workspace.set_prepared(prepare(example.study, example.recipe))


def prepare_for(workspace: Workspace, start: Start, recipe: Recipe) -> Prepared:
    """Prepare the study unless that is done already, and hand it to the other pages."""
    prepared = workspace.prepared
    if prepared is None or prepared.recipe != recipe:
        workspace.set_prepared(None)  # leaving the page midway must not leave the earlier choices in force
        prepared = prepare(start.study, recipe)
        workspace.truth = None if start.truth is None else truth_for(*start.truth, prepared.groups)
        workspace.set_prepared(prepared)
    return prepared
