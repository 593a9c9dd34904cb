import pytest

import bjns_core as bjns
from bjns_core.simulation import score, simulate
from tests.sampling.studies import SHORT, noise


@pytest.fixture(scope="module")
def six():
    return simulate("six", features=60, samples=300)


@pytest.fixture(scope="module")
def screened(six):
    return bjns.fit(six.tables, "screen", **SHORT)


@pytest.mark.slow
def test_the_six_group_design_ends_at_its_five_components(six, screened):
    assert set(screened.design.symbols) == {"Ψ¹²", "Ψ³⁴", "Ψ⁵⁶", "Ψ¹³⁵", "Ψ²⁴⁶"}
    assert len(screened.screening.steps[0].components) == 15
    assert score(screened, six.truth).mcc > 0.85


@pytest.mark.slow
def test_an_overruled_cut_is_kept(six, screened):
    overruled = screened.screening.overrule(1, 0)
    again = bjns.start(six.tables, "screen", settings=screened.settings, screening=overruled).wait()
    assert again.design.components == screened.screening.steps[1].components
    assert [step.overruled for step in again.screening.steps] == [False, True]


@pytest.mark.slow
def test_a_cut_that_leaves_nothing_is_refused(six, screened):
    with pytest.raises(bjns.InputError, match="leaves no component"):
        bjns.start(six.tables, "screen", screening=screened.screening.overrule(1, 1e6)).wait()


def test_where_all_pairs_share_equally_none_is_dropped():
    result = bjns.fit(simulate("same", features=60, samples=200).tables, "screen", **SHORT)
    assert len(result.screening.steps[0].kept) == 6
    assert "Shared by all" in result.design.labels


@pytest.mark.slow
def test_twelve_groups_of_noise_end_in_a_result_without_edges():
    assert bjns.fit(noise(12), "screen", chains=1, burn_in=60, draws=60).edges.empty
