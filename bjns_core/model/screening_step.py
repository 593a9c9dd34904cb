"""The record of screening: which components each step kept, and by what cut."""

from dataclasses import dataclass, replace

from bjns_core.errors import InputError
from bjns_core.model.design import Component


@dataclass(frozen=True)
class ScreeningStep:
    """One bar chart. A component stays if its edge count is at least `cut`."""

    title: str
    components: tuple[Component, ...]
    edges: tuple[int, ...]
    cut: float
    overruled: bool = False

    @property
    def kept(self) -> tuple[Component, ...]:
        return tuple(r for r, count in zip(self.components, self.edges, strict=True) if count >= self.cut)


@dataclass(frozen=True)
class Screening:
    steps: tuple[ScreeningStep, ...] = ()

    def overrule(self, step: int, cut: float) -> "Screening":
        """The steps up to this one (counted from 0) with a new cut. A run given these redoes only the later steps."""
        if not 0 <= step < len(self.steps):
            raise InputError(f"There is no screening step {step}. They are numbered 0 to {len(self.steps) - 1}.")
        return Screening((*self.steps[:step], replace(self.steps[step], cut=cut, overruled=True)))
