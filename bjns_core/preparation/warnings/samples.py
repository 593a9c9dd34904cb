"""Warnings about the size of the groups, and about whose samples they hold."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from bjns_core.errors import quoted
from bjns_core.limits import MIN_GROUP_SIZE
from bjns_core.model.prepared import Caution, Prepared
from bjns_core.preparation.metadata import stated, text_column, words
from bjns_core.preparation.steps.grouping import Grouping
from bjns_core.preparation.steps.subjects import split_ids
from bjns_core.preparation.suggestions import SEX_WORDS
from bjns_core.preparation.warnings.examined import Examined
from bjns_core.support.text import counted

_SMALL_GROUP = 30  # below this even a partial correlation of 0.5 is hard to tell from chance among many pairs
_FEATURES_PER_SAMPLE = 5
_FEW_SUBJECTS = 0.1  # in a paired design, more than this share are in several groups
_INDEPENDENT = "Counted as independent, repeated samples give false edges."


def sample_cautions(examined: Examined) -> Iterator[Caution]:
    prepared = examined.prepared
    yield from _small_groups(prepared)
    yield from _repeats(examined) if prepared.groups.subjects is None else _subjects_across_groups(examined)


def _small_groups(prepared: Prepared) -> Iterator[Caution]:
    groups = prepared.groups
    p = len(groups.features)
    people = groups.sizes if groups.subjects is None else [len(set(ids)) for ids in groups.subjects]
    small = [
        ("" if groups.ungrouped else f"'{name}' has ")
        + f"n = {n:,}"
        + (f" from {counted(subjects, 'subject')}" if subjects < n else "")
        for name, n, subjects in zip(groups.names, groups.sizes, people, strict=True)
        if n < max(_SMALL_GROUP, p / _FEATURES_PER_SAMPLE) or subjects < _SMALL_GROUP / 3
    ]
    if small:
        what, where = ("Few samples", "") if groups.ungrouped else ("Small groups", " there")
        yield Caution(
            "small groups",
            f"{what} for p = {p:,} features: {'; '.join(small)}. Only strong edges can be found{where}, "
            "so an edge that is not found may still exist.",
        )


def _repeats(examined: Examined) -> Iterator[Caution]:
    prepared, grouping = examined.prepared, examined.grouping
    recipe, samples = prepared.recipe, prepared.study.samples.loc[grouping.ids]
    if column := examined.likely_subject:
        yield Caution(
            "repeats",
            f"By '{column}', {counted(len(samples), 'sample')} come from {samples[column].nunique():,} subjects. "
            + _INDEPENDENT,
            "Use it as the subject",
            replace(recipe, subject=column),
        )
    elif example := _repeated_ids(grouping):
        yield Caution(
            "repeats",
            f"Ids such as {quoted(example[:2])} look like repeated samples of one subject. {_INDEPENDENT}",
            "Read subjects from the ids",
            replace(recipe, subject_from_ids=True),
        )
    elif (sets := examined.copies) is not None:
        sizes = np.bincount(sets)
        copied = sizes[sets] > 1
        example = list(grouping.ids[sets == sets[copied][0]])
        yield Caution(
            "repeats",
            f"{copied.sum():,} samples are near-copies of each other, in {counted((sizes > 1).sum(), 'set')} such as "
            f"{quoted(example, 3)}, as repeated injections or replicates are. {_INDEPENDENT}",
            "Count each set as one subject",
            replace(recipe, subject_from_values=True),
        )


def _repeated_ids(grouping: Grouping) -> list[str]:
    """One subject's ids, if many stems come back with the same few endings. `ctrl_1` to `ctrl_9` are a group."""
    parts = split_ids(grouping.ids).dropna()
    repeated = parts[parts["subject"].duplicated(keep=False)]
    stems = repeated["subject"].nunique()
    many = stems >= max(MIN_GROUP_SIZE, len(grouping.names) + 1) and len(repeated) >= len(grouping.ids) / 10
    if not many or repeated["occasion"].nunique() > len(repeated) / 3:
        return []
    return sorted(repeated.index[repeated["subject"] == repeated["subject"].min()])


def _subjects_across_groups(examined: Examined) -> Iterator[Caution]:
    """A paired design is sound. A few stray subjects, or subjects whose sex changes, point to wrong ids or labels."""
    prepared, ids = examined.prepared, examined.grouping.ids
    subjects = np.concatenate(prepared.groups.subjects or ())
    groups_of = pd.Series(examined.grouping.codes).groupby(subjects).nunique()
    if not len(shared := groups_of.index[groups_of > 1]):
        return
    for column in prepared.study.samples.columns:
        if words(column) & SEX_WORDS:
            sexes = stated(text_column(prepared.study.samples, column).loc[ids]).groupby(subjects).nunique()
            if len(changing := shared[sexes[shared] > 1]):
                yield Caution(
                    "subjects",
                    f"In more than one group, and with more than one '{column}': {counted(len(changing), 'subject')} "
                    f"({quoted(changing, 3)}). If they are different subjects with the same number, give each an id "
                    "of its own.",
                )
                return
    if len(shared) <= _FEW_SUBJECTS * len(groups_of):
        yield Caution(
            "subjects",
            f"In more than one group, unlike the others: {counted(len(shared), 'subject')} ({quoted(shared, 3)}). "
            "Check their ids and their groups.",
        )
