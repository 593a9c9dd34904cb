import pytest

from bjns_core.model.design import make_design
from bjns_core.model.groups import Factor, make_groups
from tests.sampling.studies import noise


def crossed(*cells):
    tables = dict(zip((", ".join(cell) for cell in cells), noise(len(cells)).values(), strict=True))
    first, second = zip(*cells, strict=True)
    return make_groups(tables, factors=[Factor("diagnosis", first), Factor("sex", second)])


def test_two_by_two_gives_the_nine_components_of_the_paper():
    design = make_design(crossed(("IBD", "m"), ("IBD", "f"), ("well", "m"), ("well", "f")), "auto")
    assert design.symbols == ("Ψ¹²³⁴", "Ψ¹²", "Ψ³⁴", "Ψ¹³", "Ψ²⁴", "Ψ¹", "Ψ²", "Ψ³", "Ψ⁴")
    assert design.labels[:2] == ("Shared by all", "IBD only")
    assert design.equations()[0] == "Ω¹ = Ψ¹ + Ψ¹² + Ψ¹³ + Ψ¹²³⁴"


def test_an_empty_cell_repeats_no_component():
    design = make_design(crossed(("CD", "m"), ("CD", "f"), ("UC", "m"), ("UC", "f"), ("well", "f")), "factorial")
    assert set(design.components) == {(0, 1, 2, 3, 4), (0, 1), (2, 3), (0, 2), (1, 3, 4), *((k,) for k in range(5))}
    assert len(design.components) == len(set(design.labels)) == 10


@pytest.mark.parametrize(
    ("n_groups", "preset", "count"),
    [(2, "auto", 3), (4, "auto", 15), (5, "auto", 6), (4, "shared-unique", 5), (6, "full", 63), (3, None, 7)],
)
def test_presets(n_groups, preset, count):
    assert len(set(make_design(make_groups(noise(n_groups)), preset).components)) == count


def test_symbols_stay_apart_past_nine_groups():
    design = make_design(make_groups(noise(12)), [("g1", "g2"), ("g12",)])
    assert design.symbols == ("Ψ¹·²", "Ψ¹²")
