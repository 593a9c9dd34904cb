import pytest

from bjns_core import InputError
from bjns_core.cli.preparation_options import make_recipe, say_warnings
from bjns_core.preparation import Recipe, prepare
from tests.preparation.studies import raw_study


def test_the_command_line_has_the_defaults_of_python():
    assert make_recipe(raw_study(), group=["group"]) == Recipe(("group",))


def test_levels_and_columns_may_hold_the_separators():
    study = raw_study(**{"dose:mg": [">=5", "<5", "n=0", "n"] * 20})
    recipe = make_recipe(
        study, group=["dose:mg"], level=["dose:mg:n=0", "dose:mg:>=5=any", "dose:mg:<5=any"], drop_level=["dose:mg:n"]
    )
    groups = prepare(study, recipe).groups
    assert (groups.names, groups.sizes) == (("n=0", "any"), (20, 40))


def test_a_categorical_column_is_a_covariate():
    recipe = make_recipe(raw_study(), group=["group"], covariate=["age"], categorical=["lot"])
    assert (recipe.covariates, recipe.categorical) == (("age", "lot"), ("lot",))


def test_without_a_group_the_likely_columns_are_named(capsys):
    study = raw_study()
    say_warnings(prepare(study, make_recipe(study)))
    assert "one network. To compare groups, add --group COLUMN. Likely columns: 'group'" in capsys.readouterr().err


def test_a_level_needs_its_column():
    with pytest.raises(InputError, match="does not start with a column"):
        make_recipe(raw_study(), group=["group"], level=["a=b"])
