"""The ways in which a contrast's labels could have fallen by chance, given who the samples came from."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bjns_core.analysis.contrasts import Contrast
from bjns_core.model.groups import Groups
from bjns_core.support.arrays import Floats, Positions
from bjns_core.support.text import counted

Labels = NDArray[np.int8]
# A level has too many or too few repeats if its samples are this far from what permutations give it, on both counts.
_UNEVEN_SHARE = 0.1
_UNEVEN_SPREADS = 2.5
_TRIAL_SPLITS = 200


@dataclass(frozen=True, eq=False)
class Units:
    """The blocks of samples that keep one label between them: a subject's samples in one group.

    With the contrast's groups stacked in order, `used` says which samples take part, and `of_sample` gives the unit
    of each that does. The rest is per unit.
    """

    used: NDArray[np.bool_]
    of_sample: Positions
    subject: Positions
    level: Labels
    stratum: Positions

    @classmethod
    def of(cls, groups: Groups, contrast: Contrast) -> Self:
        samples = [
            (f"{k} {t}" if groups.subjects is None else groups.subjects[k][t], level, stratum)
            for k, level, stratum in contrast.cells
            for t in range(groups.sizes[k])
        ]
        position = {unit: k for k, unit in enumerate(sorted(set(samples)))}
        subject, level, stratum = zip(*position, strict=True)
        return cls(
            np.ones(len(samples), bool),
            np.array([position[unit] for unit in samples], np.intp),
            pd.factorize(pd.Index(subject))[0],
            np.array(level, np.int8),
            np.array(stratum, np.intp),
        )

    @cached_property
    def sizes(self) -> Positions:
        return np.bincount(self.of_sample)

    def evened(self) -> Self:
        """With only the first samples of each unit, if one level has systematically more repeats than another.

        A subject with four samples cannot stand in for one with a single sample. Permuting them all the same gives
        false findings in a fifth of such studies, even with the variances put right.
        """
        splits, levels = self.permute(_TRIAL_SPLITS, np.random.default_rng(0)), np.unique(self.level)
        for most in np.unique(self.sizes)[::-1]:
            sizes = np.minimum(self.sizes, most)
            chance = np.array([(splits == level) @ sizes for level in levels])
            gap = np.abs(np.bincount(self.level, sizes) - chance.mean(axis=1))
            tolerated = np.maximum(_UNEVEN_SHARE * chance.mean(axis=1), _UNEVEN_SPREADS * chance.std(axis=1))
            if (gap <= tolerated).all():
                break
        used = pd.Series(self.of_sample).groupby(self.of_sample).cumcount().to_numpy() < most
        return replace(self, used=used, of_sample=self.of_sample[used])

    def standardised(self, values: Floats, labels: Labels) -> Floats:
        """The values of the samples that take part, centred and scaled within each stratum's level."""
        cells = (self.stratum * len(np.unique(self.level)) + labels)[self.of_sample]
        scaled = np.empty_like(values, order="F")  # the regressions pick columns
        for cell in np.unique(cells):
            in_cell = values[cells == cell]
            scaled[cells == cell] = (in_cell - in_cell.mean(axis=0)) / np.maximum(in_cell.std(axis=0), 1e-6)
        return scaled

    def permute(self, count: int, rng: np.random.Generator) -> Labels:
        """Count × units: levels drawn as they could have fallen if they made no difference.

        Subjects who are in the same strata and in equally many levels exchange their sets of levels. A subject in
        several levels then has them in random order. So paired, unpaired and partly paired designs stay as they are.
        """
        drawn = np.empty((count, len(self.level)), np.int8)
        for subjects in self._exchangeable():
            held = np.array([np.unique(self.level[units]) for units in subjects])
            order = rng.permuted(np.tile(np.arange(len(subjects)), (count, 1)), axis=1)
            given = rng.permuted(held[order], axis=2)
            for k, units in enumerate(subjects):
                drawn[:, units] = given[:, k, np.searchsorted(held[k], self.level[units])]
        return drawn

    def count_unchanged(self, splits: Labels) -> int:
        """How many of the splits divide the units as the real labels do, under whatever names."""
        examples = np.unique(self.level, return_index=True)[1]
        # Such a split gives every unit the label that it gives to the first unit of the same real level.
        renamed = splits[:, examples][:, self.level]
        return int((splits == renamed).all(axis=1).sum())

    def describe(self, contrast: Contrast) -> str:
        """How `permute` treats this design, in words."""
        classes = self._exchangeable()
        paired = sum(len(subjects) for subjects in classes if len(set(self.level[subjects[0]])) > 1)
        single = sum(map(len, classes)) - paired
        noun = "samples" if single == len(self.used) else "subjects"
        ways = [f"between {single:,} {noun}"] * bool(single)
        ways += [f"within each of {paired:,} subjects measured in several levels"] * bool(paired)
        strata = f", within the levels of {' and '.join(contrast.within)}" if contrast.within else ""
        scheme = f"Labels were permuted {' and '.join(ways)}{strata}."
        if self.used.all():
            return scheme
        return (
            f"{scheme} Some levels have more repeats than others, so at most {counted(self.sizes.max(), 'sample')} "
            f"of a subject in a group could be used: {self.used.sum():,} of {len(self.used):,}."
        )

    def _exchangeable(self) -> list[list[Positions]]:
        classes = defaultdict(list)
        subject_starts = np.flatnonzero(np.diff(self.subject)) + 1  # the units are sorted by subject
        for units in np.split(np.arange(len(self.subject)), subject_starts):
            classes[len(set(self.level[units])), frozenset(self.stratum[units])].append(units)
        return list(classes.values())
