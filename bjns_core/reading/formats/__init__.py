"""Formats that have a specification or a marker.

Every module here has `read(grid) -> list[Layout]`, which is empty for a grid in another format.
To add a format, add a module.
"""

import pkgutil
from importlib import import_module

from bjns_core.reading.detection.layout import Layout
from bjns_core.reading.files.grid import Grid

_READERS = [import_module(f"{__name__}.{module.name}").read for module in pkgutil.iter_modules(__path__)]


def marked_layouts(grid: Grid) -> list[Layout]:
    return next(filter(None, (read(grid) for read in _READERS)), [])
