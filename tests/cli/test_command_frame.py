import os
import re
import signal
import socket
import subprocess
import sys
import tomllib

import pytest

import bjns_core as bjns
from bjns_core import cli
from bjns_core.cli.app import entry_script
from bjns_core.limits import MAX_FILE_BYTES
from tests.processes import ROOT

ENDLESS = """
import signal, time
from bjns_core import cli
from bjns_core.cli.common import run_with_progress

def work(monitor):
    print("started", flush=True)
    while True:
        monitor.report(0.5, "[red]Half way")
        time.sleep(0.01)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
cli.program.command("endless")(lambda: run_with_progress("Working", work))
cli.main(["endless"])
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def test_help_lists_the_commands_and_imports_nothing_slow():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "bjns_core", "--help"], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"matplotlib", "numba", "numpy", "pandas", "streamlit"}
    listed = re.findall(r"^  (\w+)", shown.stdout.partition("Commands:\n")[2], re.MULTILINE)
    assert listed == ["app", "inspect", "fit", "export", "differences", "simulate"]


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (bjns.InputError("There is no column 'x'."), 2, "Error: There is no column 'x'."),
        (PermissionError(13, "Permission denied", "a.csv"), 2, "permission denied: 'a.csv'"),
        (bjns.Cancelled(), 130, "Cancelled"),
        (MemoryError(), 1, "out of memory"),
        (ZeroDivisionError("oops"), 1, "BJNS_DEBUG=1"),
    ],
)
def test_a_failure_is_a_status_and_one_line(monkeypatch, capsys, error, status, message):
    def fail(*arguments, **options):
        raise error

    monkeypatch.delenv("BJNS_DEBUG", raising=False)
    monkeypatch.setattr("runpy.run_module", fail)
    monkeypatch.setattr("sys.argv", [])
    with pytest.raises(SystemExit) as ending:
        cli.main(["app"])
    [line] = capsys.readouterr().err.splitlines()
    assert ending.value.code == status
    assert message in line


@posix_only
def test_ctrl_c_ends_cleanly_and_a_pipe_gets_no_progress_bar():
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as command:
        command.stdout.readline()
        command.send_signal(signal.SIGINT)
        _, errors = command.communicate(timeout=60)
    assert (command.returncode, errors.strip()) == (130, b"")


@posix_only
def test_a_terminal_gets_a_progress_bar():
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS], stdout=terminal, stderr=terminal, env=environment
    ) as command:
        os.close(terminal)
        shown = b""
        while b"50%" not in shown and len(shown) < 50_000:
            shown += os.read(screen, 4096)
        command.kill()
    os.close(screen)
    assert b"[red]Half way" in shown


def test_a_port_in_use_is_refused(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit, match="2"):
        cli.main(["app", "--port", str(taken.getsockname()[1])])
    assert "Choose another" in capsys.readouterr().err


def test_the_settings_beside_the_app_keep_it_private():
    settings = tomllib.loads((entry_script().parent / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    assert settings["server"]["address"] == "127.0.0.1"
    assert settings["browser"]["gatherUsageStats"] is False
    assert settings["server"]["maxUploadSize"] * 1024**2 == MAX_FILE_BYTES


def test_the_citation_names_this_version():
    assert f"\nversion: {bjns.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
