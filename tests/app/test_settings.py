"""From the Model page's widgets to a run's settings."""

import pytest

from bjns_app.model import settings


@pytest.mark.parametrize(
    ("typed", "chains", "draws"),
    [({}, None, None), ({"chains": 8}, 8, None), ({"draws": 50}, 16, 50)],
)
def test_a_run_may_take_more_chains_only_if_both_lengths_are_left_alone(monkeypatch, typed, chains, draws):
    widgets = {f"model.settings.calibrated.{name}": value for name, value in typed.items()}
    monkeypatch.setattr(settings, "chosen", widgets.get)
    chosen = settings.chosen_settings(100)
    assert (chosen.chains, chosen.draws) == (chains, draws)
