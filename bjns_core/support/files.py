"""Writing files so that a crash or a full disk leaves the earlier file whole."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bjns_core.errors import InputError


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only once the block has ended without an error."""
    target = Path(os.path.realpath(Path(path).expanduser()))  # through a link, not over it
    make_folder(target.parent)
    draft = target.with_name(f".bjns-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            if target.is_file():
                with suppress(OSError):  # some file systems have no permissions to copy
                    shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"'{path}' could not be written: {reason(error)}. Nothing was changed. Choose another place or make room."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Write a whole file atomically. Text is written as UTF-8."""
    with atomic_file(path) as file:
        file.write(content.encode("utf-8") if isinstance(content, str) else content)


def make_folder(path: str | os.PathLike[str]) -> Path:
    """Create a folder if need be and check that it can be written to. What it already holds is left alone."""
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"'{folder}' is a file, not a folder. Choose another name.") from None
    except OSError as error:
        raise InputError(f"The folder '{folder}' could not be made: {reason(error)}. Choose another place.") from error
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder '{folder}' is read-only. Choose another place.")
    return folder


def reason(error: OSError) -> str:
    """The system's own words for a failure, to go inside a sentence."""
    return (error.strerror or str(error)).lower().rstrip(".")
