"""Figures of what preparation did: distributions before and after, missingness by group, and a PCA."""

import numpy as np
import pandas as pd
from scipy.linalg import eigh

from bjns_core.figures.chart import Axis, Bars, Chart, ColourScale, Line, Panel, Points, Rule, Segments
from bjns_core.figures.colours import INK, OTHER, PALETTE, SPECTRUM, group_colours
from bjns_core.preparation import Prepared
from bjns_core.preparation.metadata import as_numbers, in_natural_order, is_numeric, stated, text_column
from bjns_core.preparation.warnings.outliers import suspect_samples
from bjns_core.support.text import shortened

_BINS = np.linspace(-4, 4, 41)
_FEW_NUMBERS = 8  # so few different numbers read better as categories


def preparation_charts(prepared: Prepared) -> dict[str, Chart]:
    """The three figures, by name."""
    charts = (pca_chart(prepared), distributions_chart(prepared), missingness_chart(prepared))
    return {chart.name: chart for chart in charts}


def distributions_chart(prepared: Prepared) -> Chart:
    """The shape of the features' distributions, and the level of each sample, as read and as prepared."""
    after = prepared.values
    before = prepared.study.values.loc[after.index, after.columns]
    before = before.where(np.isfinite(before))
    return Chart(
        "Distributions before and after",
        [
            _shape_panel("Features, as read", before, prepared),
            _shape_panel("Features, prepared", after, prepared),
            _sample_panel("Samples, as read", before, prepared, raw=not prepared.logged),
            _sample_panel("Samples, prepared", after, prepared, raw=_still_raw(prepared)),
        ],
        columns=2,
        height=400,
    )


def _still_raw(prepared: Prepared) -> bool:
    return not prepared.logged and prepared.recipe.transform == "none"


def _group_of_samples(prepared: Prepared) -> pd.Series:
    return pd.Series(np.repeat(prepared.groups.names, prepared.groups.sizes), index=prepared.values.index)


def _shape_panel(title: str, values: pd.DataFrame, prepared: Prepared) -> Panel:
    tables = np.split(values.to_numpy(float), np.cumsum(prepared.groups.sizes)[:-1])
    scores = np.concatenate([((t - np.nanmean(t, axis=0)) / np.nanstd(t, axis=0)).ravel() for t in tables])
    density, _ = np.histogram(scores[np.isfinite(scores)].clip(_BINS[0], _BINS[-1]), _BINS, density=True)
    middles = (_BINS[1:] + _BINS[:-1]) / 2
    normal = np.exp(-(_BINS**2) / 2) / np.sqrt(2 * np.pi)
    return Panel(
        [
            Bars(middles, density, thickness=0.9 * (_BINS[1] - _BINS[0])),
            Line(_BINS, normal, colour=INK, width=1.5, dash="dash", name="Normal curve"),
        ],
        x=Axis("Standard deviations from the " + ("mean" if prepared.groups.ungrouped else "group's mean")),
        y=Axis("Density"),
        title=title,
    )


def _sample_panel(title: str, values: pd.DataFrame, prepared: Prepared, *, raw: bool) -> Panel:
    quartiles = np.ma.masked_invalid(values.T.quantile([0.25, 0.5, 0.75]).to_numpy()).filled(np.nan)
    logarithmic = raw and np.nanmin(quartiles) > 0
    groups = _group_of_samples(prepared).to_numpy()
    marks: list[Segments | Points] = []
    for name, colour in group_colours(prepared.groups.names).items():
        at = np.flatnonzero(groups == name)
        low, median, high = quartiles[:, at]
        marks.append(Segments(at, low, at, high, colour=colour, width=1, opacity=0.35))
        marks.append(Points(at, median, colour=colour, size=4, name=name, hover=values.index[at]))
    return Panel(
        marks,
        x=Axis("Samples" if prepared.groups.ungrouped else "Samples, by group", ticks=()),
        y=Axis("Median and quartiles", scale="log" if logarithmic else "linear"),
        title=title,
    )


def missingness_chart(prepared: Prepared) -> Chart:
    """How much of each group is missing, and how many features would pass at any limit."""
    missing, colours = prepared.missing, group_colours(prepared.groups.names)
    shares, limits = missing.mean(), np.linspace(0, 1, 101)

    def passing(shares: pd.Series, name: str, colour: str, width: float) -> Line:
        counts = np.searchsorted(np.sort(shares[shares < 1]), limits + 1e-12, side="right")
        hover = [f"{name}: {count:,} features at {limit:.0%}" for count, limit in zip(counts, limits, strict=True)]
        return Line(limits, counts, colour=colour, width=width, name=name, hover=hover)

    bars = Bars(
        np.arange(len(shares)),
        shares,
        horizontal=True,
        colour=list(colours.values()),
        hover=[f"{name}: {share:.1%} missing" for name, share in shares.items()],
    )
    grouped = not prepared.groups.ungrouped
    lines = [passing(missing[name], name, colour, 1.5) for name, colour in colours.items()]
    lines += [passing(missing.max(axis=1), "Every group", INK, 2.5)] if grouped else []
    return Chart(
        "Missing values by group",
        [
            Panel(
                [bars],
                x=Axis("Values missing", percent=True, limits=(0, None if shares.any() else 1), grid=True),
                y=Axis(categories=prepared.groups.names),
                title="By group" if grouped else "In all",
                message="" if shares.any() else "No cell is empty",
            ),
            Panel(
                [
                    *lines,
                    Rule(prepared.recipe.max_missing, vertical=True, name="Chosen limit"),
                ],
                x=Axis("Limit on missing values" + " in a group" * grouped, percent=True),
                y=Axis("Features within the limit", whole_numbers=True, grid=True),
                title="What the filter keeps",
            ),
        ],
        columns=2,
        column_widths=(2, 3),
    )


def principal_components(values: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The samples' first two scores and the share of variance of each, with every feature scaled to variance 1."""
    scaled = ((values - values.mean()) / values.std(ddof=0)).to_numpy()
    n, p = scaled.shape
    gram = scaled @ scaled.T if n < p else scaled.T @ scaled
    variances, vectors = eigh(gram, subset_by_index=(len(gram) - 2, len(gram) - 1))
    variances = variances.clip(0)
    scores = (vectors * np.sqrt(variances) if n < p else scaled @ vectors)[:, ::-1]
    furthest = scores[np.abs(scores).argmax(axis=0), [0, 1]]  # fixes each axis's arbitrary sign
    # Rounded, as the last bits depend on the order of the values in memory.
    return (scores * np.where(furthest < 0, -1, 1)).round(8), variances[::-1] / (n * p)


def pca_chart(prepared: Prepared, colour_by: str | None = None) -> Chart:
    """The prepared samples, before the groups' means are taken out, coloured by group or by any metadata column."""
    scores, shares = principal_components(prepared.values)
    if colour_by is None:
        labels, order = _group_of_samples(prepared), list(prepared.groups.names)
    else:
        labels = text_column(prepared.study.samples, colour_by).loc[prepared.values.index]
        order = _level_order(prepared, colour_by, labels)
    hover = np.array([f"{sample}\n{label}" for sample, label in labels.fillna("No value").items()])

    def points(chosen: pd.Series, name: str, colour: str = OTHER, values: pd.Series | None = None) -> Points:
        x, y = scores[chosen.to_numpy(bool)].T
        return Points(x, y, colour=colour, values=values, opacity=0.8, name=name, hover=hover[chosen.to_numpy(bool)])

    scale = None
    if colour_by is not None and labels.nunique() > _FEW_NUMBERS and is_numeric(labels):
        numbers = as_numbers(stated(labels))
        coloured = numbers.notna()
        scale = ColourScale(shortened(colour_by, 30), numbers.min(), numbers.max(), SPECTRUM)
        marks = [points(coloured, "", values=numbers[coloured])]
    else:
        coloured = labels.isin(order)
        marks = [points(labels.isin([name]), name, colour) for name, colour in group_colours(order).items()]
    if not coloured.all():
        marks.insert(0, points(~coloured, "Other" if labels[~coloured].notna().any() and not scale else "No value"))
    if outlying := suspect_samples(prepared):
        across, up = scores[labels.index.get_indexer(pd.Index(outlying))].T
        unlike = "Unlike the rest" if prepared.groups.ungrouped else "Unlike its group"
        marks.append(Points(across, up, colour=INK, size=16, symbol="ring", name=unlike, hover=outlying))
    x, y = (Axis(f"Principal component {k + 1} ({share:.1%})") for k, share in enumerate(shares))
    return Chart("PCA of the samples", [Panel(marks, x=x, y=y)], height=380, colour_scale=scale)


def _level_order(prepared: Prepared, column: str, labels: pd.Series) -> list[str]:
    """The commonest levels, as many as there are colours, in the user's order where they gave one."""
    commonest = labels.value_counts().sort_index().nlargest(len(PALETTE)).index
    ruled = [
        level for ruled_column, level, _ in prepared.recipe.levels if ruled_column == column and level in commonest
    ]
    return list(dict.fromkeys([*ruled, *in_natural_order(commonest)]))
