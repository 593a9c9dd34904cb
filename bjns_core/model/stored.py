"""The values that make up an analysis. These fields, and those of the dataclasses within, are what a file holds."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from bjns_core.model.arrangement import Arrangement
from bjns_core.model.design import Design
from bjns_core.model.findings import DifferenceTest, Evidence, ShuffleCheck
from bjns_core.model.groups import Groups
from bjns_core.model.posterior import Posterior
from bjns_core.model.prepared import Prepared
from bjns_core.model.screening_step import Screening
from bjns_core.model.selection import Calls, Selection, call_edges
from bjns_core.model.settings import Settings
from bjns_core.model.verdicts import DEFAULT_MARGIN


@dataclass(frozen=True, eq=False, repr=False)
class StoredResult:
    """What `Result` answers its questions from. A new field needs a default, which older files take."""

    groups: Groups
    design: Design
    settings: Settings
    posterior: Posterior
    selection: Selection = field(default_factory=Selection)
    preparation: Prepared | None = None
    screening: Screening | None = None
    truth: pd.DataFrame | None = None
    tests: tuple[DifferenceTest, ...] = ()
    shuffle: ShuffleCheck | None = None
    layout: pd.DataFrame | None = None
    margin: float = DEFAULT_MARGIN
    arrangement: Arrangement | None = None

    @cached_property
    def calls(self) -> Calls:
        """The selected edges, as positions in the posterior."""
        return call_edges(self.posterior.probability, self.design.membership, self.selection)

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """What the verdicts rest on. Empty until the differences are tested."""
        return tuple(test.evidence for test in self.tests if test.evidence is not None)
