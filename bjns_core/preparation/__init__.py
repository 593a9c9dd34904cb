"""From a study as it was read to the groups that are fitted, with an account of every change."""

from bjns_core.model.prepared import Caution, Prepared, Refusal, Step
from bjns_core.model.recipe import Recipe
from bjns_core.preparation.pipeline import prepare

__all__ = ["Caution", "Prepared", "Recipe", "Refusal", "Step", "prepare"]
