"""The automatic copies of finished runs, in the user's data folder."""

from __future__ import annotations

import hashlib
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_data_path

from bjns_app.state.failures import explain

if TYPE_CHECKING:
    from bjns_core.result import Result


@dataclass(eq=False)
class Autosave:
    """One run's file. `saved` is the result last written to it, and `error` says why that failed."""

    path: Path
    name: str
    saved: Result | None = None
    error: str = ""
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def write(self, latest: Callable[[], Result]) -> None:
        """Save the result if it has changed. It is asked for under the lock, so an older one never wins."""
        with self._lock:
            result = latest()
            if result is self.saved or not is_on():
                return
            if self.saved is not None and not self.error and not self.path.exists():
                return  # the user deleted it, and it must not come back
            from bjns_core.storage import save

            self.saved = result
            with suppress(OSError):  # `save` meets the same obstacle, and names it
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            try:
                save(result, self.path, name=self.name)
                self.error = ""
            except Exception as error:
                self.error = explain(error)


def is_on() -> bool:
    return os.environ.get("BJNS_AUTOSAVE", "").strip().lower() not in ("0", "off", "no", "false")


def folder() -> Path:
    return Path(os.environ.get("BJNS_DATA_DIR") or user_data_path("bjns", appauthor=False)).expanduser()


def new_path(workspace_id: str) -> Path:
    return folder() / f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}-{_mark(workspace_id)}.bjns"


def saved_files() -> list[Path]:
    """The newest run first. With autosave off there are none, whatever the folder holds."""
    return sorted(folder().glob("*.bjns"), reverse=True) if is_on() else []


def last_saved_by(workspace_id: str) -> Path | None:
    return next((path for path in saved_files() if path.stem.endswith(_mark(workspace_id))), None)


def _mark(workspace_id: str) -> str:
    """Ties a file to its workspace without giving away the id, which is the key to it."""
    return hashlib.sha256(workspace_id.encode()).hexdigest()[:16]
