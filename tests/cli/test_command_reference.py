"""docs/command-line.md against the commands themselves."""

import re
import shlex

import pytest
from typer.main import get_command

from bjns_core.cli import program
from tests.processes import ROOT

REFERENCE = (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8")
COMMANDS = get_command(program).commands
EXAMPLES = REFERENCE.partition("```sh\n")[2].partition("```")[0].replace("\\\n", "").splitlines()


def documented(command):
    """By flag: its stated default, and whether it is said to repeat."""
    flags = {}
    for section in REFERENCE.split("\n## ")[1:]:
        if f"`{command}`" in section.partition("\n")[0]:
            for names, default in re.findall(r"^\| (`--[^|]+)\|([^|]*)\|", section, re.MULTILINE):
                flags |= dict.fromkeys(re.findall(r"--[\w-]+", names), (default.strip(), "…" in names))
    return flags


def test_every_command_is_listed():
    assert re.findall(r"^\| `bjns (\w+)", REFERENCE, re.MULTILINE) == list(COMMANDS)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_listed_with_its_default(command):
    options = [parameter for parameter in COMMANDS[command].params if parameter.opts[0].startswith("--")]
    flags = documented(command)
    assert set(flags) == {name for option in options for name in (*option.opts, *option.secondary_opts)}
    for option in options:
        default, repeats = flags[option.opts[0]]
        assert repeats == option.multiple, option.name
        if option.default is not None and not option.required:
            assert default == (("off", "on")[option.default] if option.is_flag else str(option.default)), option.name


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.split()[1])
def test_an_example_parses_and_its_data_exist(example):
    _, command, *arguments = shlex.split(example)
    COMMANDS[command].make_context(command, list(arguments))
    assert all((ROOT / name).is_file() for name in arguments if name.startswith("sample_data/"))
