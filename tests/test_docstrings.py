"""Every public docstring is complete, and its example runs."""

import doctest
import inspect
import shutil
from functools import partial

import pytest

import bjns_core as bjns
from bjns_core.example import example_folder, load_example
from bjns_core.export import results
from tests.test_public_interface import MEMBERS

PUBLIC = {name: getattr(bjns, name) for name in bjns.__all__}
PUBLIC |= {f"{owner}.{name}": getattr(PUBLIC[owner], name) for owner in MEMBERS for name in MEMBERS[owner].split()}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
WITH_EXAMPLES = [name for name, value in PUBLIC.items() if name != "__version__" and ">>>" in inspect.getdoc(value)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_gives_its_parameters_what_comes_back_and_an_example(name):
    text, signature = inspect.getdoc(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    listed = text.partition("Parameters\n")[2].partition("Returns\n")[0]
    described = {word for line in listed.splitlines() if not line.startswith(" ") for word in line.split(", ")}
    assert set(signature.parameters) - {"self"} <= described
    assert "Returns\n" in text or signature.return_annotation is None
    assert name in WITH_EXAMPLES


@pytest.fixture(scope="module")
def given():
    """What the examples take for granted."""
    example = load_example()
    prepared = bjns.prepare(example.study, example.recipe)
    result = bjns.fit(prepared, "auto", chains=2, burn_in=100, draws=100)
    return {"bjns": bjns, "study": example.study, "prepared": prepared, "result": result}


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(example_folder(), "sample_data")
    monkeypatch.setattr(results, "ExportOptions", partial(results.ExportOptions, formats=()))  # drawing is slow
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), dict(given), name, None, None)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert outcome.attempted
    assert not outcome.failed
