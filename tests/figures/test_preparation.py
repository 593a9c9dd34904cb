import numpy as np
import pytest

from bjns_core.figures.preparation import missingness_chart, pca_chart, preparation_charts, principal_components
from bjns_core.figures.rendering.to_file import to_file
from tests.preparation.studies import by_group, raw_study, with_values


@pytest.mark.parametrize("p", [12, 120])
def test_the_pca_agrees_with_the_singular_values(p):
    values = by_group(raw_study(p=p)).values
    left, singular, _ = np.linalg.svd((values - values.mean()) / values.std(ddof=0), full_matrices=False)
    scores, shares = principal_components(values)
    assert np.allclose(np.abs(scores), np.abs(left * singular)[:, :2])
    assert np.allclose(shares, singular[:2] ** 2 / (singular**2).sum())


@pytest.mark.parametrize("column", [None, "age", "tube", "sex"])
def test_the_pca_shows_every_sample_once_whatever_colours_it(column):
    study = raw_study(age=[None, *range(79)], tube=[f"t{i}" for i in range(80)], sex=[None, "f", "m", "m"] * 20)
    chart = pca_chart(by_group(study), column)
    shown = [text.split("\n")[0] for mark in chart.panels[0].marks for text in mark.hover]
    assert sorted(shown) == list(study.values.index)
    assert (chart.colour_scale is not None) == (column == "age")


def test_the_pca_rings_an_outlying_sample():
    study = raw_study(p=40)
    study.values.loc["s050"] *= 30
    *groups, rings = pca_chart(by_group(study)).panels[0].marks
    assert (list(rings.hover), list(rings.x)) == (["s050"], [max(groups[1].x)])


def test_the_missingness_curve_passes_through_what_the_filter_kept():
    study = raw_study(p=40)
    gaps = np.random.default_rng(0).random(study.values.shape) < 0.15
    prepared = by_group(with_values(study, study.values.mask(gaps)))
    curve = next(mark for mark in missingness_chart(prepared).panels[1].marks if mark.name == "Every group")
    assert curve.y[20] == prepared.values.shape[1] < 40


def test_the_figures_are_drawn_with_the_names_of_the_groups():
    study = raw_study(group=["$ill$", "well"] * 40)
    study.values.iloc[0, :2] = [np.nan, -5]
    for chart in preparation_charts(by_group(study)).values():
        assert b"$ill$" in to_file(chart, "svg")
