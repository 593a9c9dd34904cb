"""A kernel in miniature: an entry point whose helper is in another file."""

import inspect
import runpy
import sys
from types import ModuleType

import pytest
from numba.core import caching

HELPER = "from numba import njit\nanswer = njit(lambda: {})\n"
KERNEL = """
import pathlib, runpy
from bjns_core.sampling.disk_cache import entry_point
answer = runpy.run_path(pathlib.Path(__file__).with_name("helper.py"))["answer"]

@entry_point
def ask():
    return answer()
"""


@pytest.fixture
def start(tmp_path):
    """Load the kernel as a new process would. Gives its answer, and whether it came from the disk."""
    (tmp_path / "kernel.py").write_text(KERNEL)

    def start(answer):
        (tmp_path / "helper.py").write_text(HELPER.format(answer))
        ask = runpy.run_path(str(tmp_path / "kernel.py"), run_name=__name__)["ask"]
        return ask(), bool(ask.stats.cache_hits)

    return start


def test_the_kernel_is_compiled_again_only_when_a_source_changes(start):
    assert [start(1), start(1), start(2), start(2)] == [(1, False), (1, True), (2, False), (2, True)]


@pytest.mark.parametrize("name", ["FunctionCache", "_cache_file", "_source_stamp"])
def test_if_numba_renames_its_private_parts_it_compiles_each_time(start, monkeypatch, name):
    source = inspect.getsource(caching)
    assert name in source
    changed = ModuleType(caching.__name__)
    exec(source.replace(name, f"{name}_renamed"), vars(changed))
    monkeypatch.setitem(sys.modules, caching.__name__, changed)
    assert [start(1), start(1), start(2)] == [(1, False), (1, False), (2, False)]
