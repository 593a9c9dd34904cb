import pandas as pd
import pytest

from bjns_core.figures import colours
from bjns_core.model.design import Design
from bjns_core.model.groups import Factor
from tests.figures.vision import VISIONS, contrast, least_difference


@pytest.mark.parametrize("vision", VISIONS)
def test_the_colours_stay_apart_for_colour_blind_readers(vision):
    assert least_difference(colours.PALETTE[:8], vision) > 17
    assert least_difference([*colours.PALETTE, colours.SHARED, colours.OTHER], vision) > 10
    assert least_difference([colours.POSITIVE, colours.NEGATIVE], vision) > 40


@pytest.mark.parametrize("theme", [colours.LIGHT, colours.DARK])
def test_marks_and_coloured_text_show_in_both_themes(theme):
    for colour in (*colours.PALETTE, colours.SHARED, colours.OTHER):
        assert contrast(colour, theme.paper) > 2
        assert contrast(colours.legible(colour), theme.paper) > 3


def test_a_component_keeps_its_colour_from_one_design_to_the_next():
    groups, factors = tuple("abcd"), (Factor("f", tuple("xxyy")), Factor("g", tuple("uvuv")))
    small = colours.component_colours(Design(groups, factors, ((0, 1, 2, 3), (2, 3), (1,))))
    large = colours.component_colours(Design(groups, factors, ((0, 1, 2), (0, 1), (2, 3), (1,))))
    assert small == (colours.SHARED, large[2], colours.group_colours(groups)["b"])
    assert len(set(large)) == 4


def test_vague_and_surplus_classes_are_grey():
    classes = pd.Series(["other"] * 9 + ["lipid"] * 5 + [None] + [f"c{k:02}" for k in range(20)])
    chosen = colours.class_colours(classes)
    assert list(chosen.values()) == [*colours.PALETTE, *[colours.OTHER] * 9]
    assert next(iter(chosen)) == "lipid"
    assert chosen["other"] == chosen["Unclassified"] == colours.OTHER
