"""Bayesian Joint Network Selection: shared and group-specific networks from omics tables."""

from importlib import import_module
from typing import TYPE_CHECKING

from bjns_core.errors import Cancelled, InputError
from bjns_core.version import __version__

if TYPE_CHECKING:
    from bjns_core.analysis.abundance import abundance, module_abundance, module_scores
    from bjns_core.analysis.differences import differences, with_differences
    from bjns_core.analysis.shuffle import with_shuffle_check
    from bjns_core.export.results import write_results
    from bjns_core.fitting import Run, fit, run_longer, start
    from bjns_core.model.settings import EdgeCountPrior, Settings
    from bjns_core.model.study import Study
    from bjns_core.preparation import Recipe, prepare
    from bjns_core.reading import read_study
    from bjns_core.result import Result, load

# Imported on first use, so that `bjns --help` does not wait for pandas and Numba.
_HOMES = {
    "EdgeCountPrior": "model.settings",
    "Recipe": "preparation",
    "Result": "result",
    "Run": "fitting",
    "Settings": "model.settings",
    "Study": "model.study",
    "abundance": "analysis.abundance",
    "differences": "analysis.differences",
    "fit": "fitting",
    "load": "result",
    "module_abundance": "analysis.abundance",
    "module_scores": "analysis.abundance",
    "prepare": "preparation",
    "read_study": "reading",
    "run_longer": "fitting",
    "start": "fitting",
    "with_differences": "analysis.differences",
    "with_shuffle_check": "analysis.shuffle",
    "write_results": "export.results",
}

__all__ = [
    "Cancelled",
    "EdgeCountPrior",
    "InputError",
    "Recipe",
    "Result",
    "Run",
    "Settings",
    "Study",
    "__version__",
    "abundance",
    "differences",
    "fit",
    "load",
    "module_abundance",
    "module_scores",
    "prepare",
    "read_study",
    "run_longer",
    "start",
    "with_differences",
    "with_shuffle_check",
    "write_results",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'bjns_core' has no attribute '{name}'")
    return getattr(import_module(f"bjns_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
