"""Writing an export into a folder that may hold other files, or into a zip."""

import hashlib
import io
import json
import os
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from bjns_core.errors import InputError
from bjns_core.support.files import make_folder, reason, write_file

File = tuple[str, bytes]
"""A path within the export, with forward slashes, and the content."""

FOLDERS = ("figures", "graphs", "matrices", "tables")
MAIN_FILES = (
    "analysis.bjns",
    "edges.csv",
    "nodes.csv",
    "tables.xlsx",
    "network.graphml",
    "network.cyjs",
    "network.cx2",
    "report.html",
    "methods.txt",
    "repeat.py",
)
_RECORD, _ADDED_RECORD = ".bjns-export.json", ".bjns-added.json"


@dataclass(frozen=True)
class Written:
    """`moved` pairs each file that was in the way with its new name."""

    files: tuple[str, ...]
    moved: tuple[tuple[str, str], ...]

    @property
    def notices(self) -> list[str]:
        return [f"'{old}' was in the way, and is your own or edited. It is now '{new}'." for old, new in self.moved]


def check_folder(path: str | os.PathLike[str]) -> Path:
    """Create the folder, and refuse now if an export could not be written there."""
    folder = make_folder(path)
    for name in FOLDERS:
        if os.path.lexists(folder / name):
            make_folder(folder / name)
    for name in (*MAIN_FILES, _RECORD):
        if (folder / name).is_dir():
            raise InputError(f"'{folder / name}' is a folder, where a file must go. Move it or choose another place.")
    try:
        tempfile.TemporaryFile(dir=folder).close()  # only a write proves that one can write
    except OSError as error:
        raise InputError(f"Nothing can be written to '{folder}': {reason(error)}. Choose another place.") from error
    return folder


def write_folder(path: str | os.PathLike[str], files: Iterable[File]) -> Written:
    """Write the files in place of an earlier export's, of which none is left over.

    A record of checksums tells which files those are. Any other file stays, also one that the user has since edited;
    if its name is needed, it is renamed.
    """
    folder = check_folder(path)
    with _record(folder / _RECORD) as record:
        written = _write(folder, files, record)
        for name in record.keys() - written.files:
            digest = record.pop(name)
            if _is_exported(name) and _digest(folder / name) == digest:
                (folder / name).unlink()
    return written


def add_to_folder(path: str | os.PathLike[str], files: Iterable[File]) -> Written:
    """Write files that are no export. As in `write_folder` a user's file is renamed, but nothing is removed."""
    folder = make_folder(path)
    with _record(folder / _ADDED_RECORD) as record:
        return _write(folder, files, record)


def zip_bytes(files: Iterable[File]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files:
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED, compresslevel=3)
    return buffer.getvalue()


def _write(folder: Path, files: Iterable[File], record: dict[str, str]) -> Written:
    written, moved = [], []
    for name, content in files:
        target, digest = folder / name, hashlib.sha256(content).hexdigest()
        if os.path.lexists(target) and _digest(target) not in (digest, record.get(name, digest)):
            moved.append((name, _move_aside(target).relative_to(folder).as_posix()))
        write_file(target, content)
        record[name] = digest
        written.append(name)
    return Written(tuple(written), tuple(moved))


@contextmanager
def _record(path: Path) -> Iterator[dict[str, str]]:
    """The checksums of the files that BJNS wrote, by name. They are written back however the block ends."""
    try:
        found = json.loads(path.read_text(encoding="utf-8"))
        record = {name: digest for name, digest in found.items() if isinstance(digest, str)}
    except (AttributeError, OSError, ValueError):
        record = {}
    try:
        yield record
    finally:
        with suppress(InputError):  # without its record, a later export only moves more files aside
            write_file(path, json.dumps(record, indent=1))


def _is_exported(name: str) -> bool:
    """Whether an export can have this name. A record may have been edited to name any file."""
    return name in MAIN_FILES or str(Path(name).parent) in FOLDERS


def _digest(path: Path) -> str | None:
    """None for anything but a plain, readable file."""
    if path.is_symlink() or not path.is_file():
        return None
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _move_aside(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.kept-{number}{path.suffix}") for number in count(1))
    return path.rename(next(name for name in names if not os.path.lexists(name)))
