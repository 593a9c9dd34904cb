"""Programs are written against these names, so a line of public_interface.txt may gain an option but never go."""

import inspect
import re
from functools import partial
from pathlib import Path

import pytest

import bjns_core as bjns
from bjns_core.export import results

PINNED = Path(__file__).with_name("public_interface.txt")
ROOT = Path(__file__).parents[1]
MEMBERS = {
    "Result": "adjacency component_probability components edge_probability edges expected_false_edges features pair "
    "partial_correlation save select to_networkx",
    "Run": "cancel done progress stop wait",
}
NOT_BUILT_BY_USERS = {"Result", "Run"}


def described(name, value):
    if isinstance(value, type) and issubclass(value, Exception):
        return f"{name}({value.__base__.__name__})"
    if not callable(value) or name in NOT_BUILT_BY_USERS:
        return name
    parameters = [
        parameter.replace(annotation=parameter.empty) for parameter in inspect.signature(value).parameters.values()
    ]
    return f"{name}{inspect.Signature(parameters)}"


def interface():
    lines = [described(name, getattr(bjns, name)) for name in bjns.__all__]
    for owner, names in MEMBERS.items():
        lines += [described(f"{owner}.{name}", getattr(getattr(bjns, owner), name)) for name in names.split()]
    return lines


def test_the_public_names_and_signatures_are_as_pinned():
    assert interface() == PINNED.read_text(encoding="utf-8").splitlines()


def test_the_reference_names_them_all():
    documented = set(re.findall(r"\w+", (ROOT / "docs" / "python.md").read_text(encoding="utf-8")))
    assert {*bjns.__all__, *" ".join(MEMBERS.values()).split()} - documented == {"__version__"}


@pytest.mark.slow
def test_the_example_in_the_reference_runs(tmp_path, monkeypatch, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(encoding="utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(results, "ExportOptions", partial(results.ExportOptions, formats=()))  # drawing is slow
    exec(code.replace('"sample_data/', f'"{ROOT.as_posix()}/sample_data/'), {})
    assert "IBD only" in capsys.readouterr().out
    assert (tmp_path / "out" / "report.html").is_file()
