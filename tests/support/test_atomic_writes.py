import os
import subprocess
import sys

import pytest

import bjns_core as bjns
from bjns_core.support.files import make_folder, write_file
from tests.storage.analyses import assert_same, whole_analysis

STALLED_SAVE = """
import sys, bjns_core as bjns
from bjns_core.storage.archive import Archive
result = bjns.load(sys.argv[1])
Archive.write_table = lambda *_: (print("half way", flush=True), sys.stdin.read())
result.save(sys.argv[1])
"""
# The system refuses to write past this size, as it does on a full disk.
SAVE_WITHOUT_ROOM = """
import resource, sys, bjns_core as bjns
result = bjns.load(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))
try:
    result.save(sys.argv[1])
except bjns.InputError as error:
    print(error)
"""


@pytest.fixture
def earlier(tmp_path):
    whole_analysis().save(tmp_path / "analysis.bjns")
    return tmp_path / "analysis.bjns"


@pytest.mark.slow
def test_a_kill_during_a_save_leaves_the_earlier_file_whole(earlier):
    command = [sys.executable, "-c", STALLED_SAVE, earlier]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as saving:
        assert saving.stdout.readline() == "half way\n"
        saving.kill()
    assert_same(whole_analysis(), bjns.load(earlier))


@pytest.mark.slow
def test_a_full_disk_leaves_the_earlier_file_whole_and_no_litter(earlier):
    pytest.importorskip("resource")
    saving = subprocess.run([sys.executable, "-c", SAVE_WITHOUT_ROOM, earlier], capture_output=True, text=True)
    assert "could not be written" in saving.stdout
    assert saving.stderr == ""
    assert list(earlier.parent.iterdir()) == [earlier]
    assert_same(whole_analysis(), bjns.load(earlier))


def test_other_files_in_the_folder_are_kept(tmp_path):
    write_file(tmp_path / "notes.txt", "Ψ")
    write_file(make_folder(tmp_path) / "edges.csv", b"a,b")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "notes.txt": "Ψ".encode(),
        "edges.csv": b"a,b",
    }


def test_a_file_and_a_folder_never_replace_each_other(tmp_path):
    write_file(tmp_path / "folder" / "file", "kept")
    with pytest.raises(bjns.InputError, match="is a file, not a folder"):
        make_folder(tmp_path / "folder" / "file")
    with pytest.raises(bjns.InputError, match="could not be written"):
        write_file(tmp_path / "folder", "lost")
    assert (tmp_path / "folder" / "file").read_bytes() == b"kept"


@pytest.mark.skipif(os.name != "posix", reason="POSIX permissions and links")
def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    write_file(tmp_path / "file", "old")
    (tmp_path / "file").chmod(0o600)
    (tmp_path / "link").symlink_to("file")
    write_file(tmp_path / "link", "new")
    assert (tmp_path / "file").read_bytes() == b"new"
    assert (tmp_path / "file").stat().st_mode & 0o777 == 0o600
