"""Saved analyses: one `.bjns` file holds a whole `Result`. docs/saved-format.md describes the format."""

import io
import platform
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import BinaryIO, TypeVar

from bjns_core.errors import InputError
from bjns_core.limits import MAX_UNPACKED_BYTES
from bjns_core.model.stored import StoredResult
from bjns_core.storage.archive import Archive, TooLarge, require
from bjns_core.storage.consistency import check_consistency
from bjns_core.storage.conversion import from_tree, to_tree
from bjns_core.storage.members import read_members, write_members
from bjns_core.support.files import atomic_file, reason
from bjns_core.version import __version__

FORMAT = "bjns-analysis"
FORMAT_VERSION = 4
_MANIFEST = "manifest.json"
_ANALYSIS = "analysis.json"
_LIMIT = f"{MAX_UNPACKED_BYTES // 1024**3} GB"
Location = str | PathLike[str]
Stored = TypeVar("Stored", bound=StoredResult)


@dataclass(frozen=True)
class Summary:
    """What a saved analysis holds, which can be read without opening all of it. `saved` is in ISO 8601."""

    name: str
    saved: str
    groups: tuple[str, ...]
    samples: int
    features: int
    edges: int
    model: str


def save(result: StoredResult, path: Location, *, name: str = "") -> None:
    """Write an analysis. If that fails, an earlier file at `path` stays whole."""
    with atomic_file(path) as file:
        _write(result, file, name)


def to_bytes(result: StoredResult, *, name: str = "") -> bytes:
    """The content of a `.bjns` file."""
    buffer = io.BytesIO()
    _write(result, buffer, name)
    return buffer.getvalue()


def read(path: Location | BinaryIO, kind: type[Stored]) -> Stored:
    """Open a saved analysis. A damaged file, a foreign one or one from a newer version raises `InputError`."""
    with _opened(path) as (archive, _):
        result = _read_analysis(archive, kind)
        check_consistency(result)
        return result


def summary(path: Location | BinaryIO) -> Summary:
    with _opened(path) as (_, found):
        return found


def _write(result: StoredResult, file: BinaryIO, name: str) -> None:
    about = Summary(
        name=name,
        saved=datetime.now(UTC).isoformat(timespec="seconds"),
        groups=result.groups.names,
        samples=sum(result.groups.sizes),
        features=len(result.groups.features),
        edges=len(result.calls.rows),
        model=result.settings.model,
    )
    software = {"bjns": __version__, "python": platform.python_version()}
    software |= {package: metadata.version(package) for package in ("numba", "numpy", "pandas", "scipy")}
    try:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
            archive = Archive(zipped)
            manifest = {"format": FORMAT, "version": FORMAT_VERSION, "software": software}
            archive.write_json(_MANIFEST, manifest | {"summary": to_tree(about)})
            _write_analysis(result, archive)
    except TooLarge:
        raise InputError(
            f"This analysis is over the limit of {_LIMIT} for a saved file, which holds the study as it was read. "
            "Leave unused features out of the table, or export the results instead."
        ) from None


def _write_analysis(result: StoredResult, archive: Archive) -> None:
    tree = to_tree(result)
    if result.preparation is not None:
        del tree["preparation"]["groups"]  # they are the result's own, which are saved once
    archive.write_json(_ANALYSIS, write_members(tree, archive))


def _read_analysis(archive: Archive, kind: type[Stored]) -> Stored:
    tree = read_members(archive.read_json(_ANALYSIS), archive)
    if tree["preparation"] is not None:
        tree["preparation"]["groups"] = tree["groups"]
    tree["selection"].setdefault("least_support", 0.0)  # before version 4; the file keeps the edges that it had
    result = from_tree(tree, kind)
    if result.preparation is None:
        return result
    return replace(result, preparation=replace(result.preparation, groups=result.groups))


@contextmanager
def _opened(source: Location | BinaryIO) -> Iterator[tuple[Archive, Summary]]:
    """The archive of a file that is ours and not too new. Any failure in the block means that it is damaged."""
    location = Path(source).expanduser() if isinstance(source, str | PathLike) else source
    label = f"'{Path(str(getattr(location, 'name', 'This file'))).name or location}'"
    with _zip(location, label) as zipped:
        try:
            archive = Archive(zipped)
            manifest = archive.read_json(_MANIFEST) if _MANIFEST in archive else None
            _check_format(manifest, label)
            yield archive, from_tree(manifest and manifest["summary"], Summary)
        except _Refused as refusal:
            raise InputError(str(refusal)) from None
        except TooLarge:
            raise InputError(f"{label} unpacks to over the limit of {_LIMIT}. Open a file that BJNS wrote.") from None
        except MemoryError:
            raise
        except Exception as error:  # zlib, JSON, NumPy, Arrow and our own checks each fail in their own way
            raise InputError(f"{label} is damaged ({error}). Use another copy, or run the analysis again.") from error


class _Refused(Exception):
    """A sound file that this version cannot open."""


def _zip(location: Path | BinaryIO, label: str) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(location)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"'{location}' could not be opened: {reason(error)}. Check the path.") from None
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        raise InputError(
            f"{label} is not a saved BJNS analysis, or it is damaged or cut short. Open a whole .bjns file."
        ) from None


def _check_format(manifest: object, label: str) -> None:
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _Refused(f"{label} is not a saved BJNS analysis. Open a .bjns file that BJNS wrote.")
    require(type(manifest["version"]) is int and manifest["version"] >= 1, "the version")
    if manifest["version"] > FORMAT_VERSION:
        raise _Refused(
            f"{label} was saved by a newer version of BJNS, in format {manifest['version']}; "
            f"this one reads up to format {FORMAT_VERSION}. Update BJNS to open it."
        )
