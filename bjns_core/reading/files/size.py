"""The limits on reading, each checked before the work that it bounds."""

from bjns_core.errors import InputError
from bjns_core.limits import MAX_FEATURES_READ, MAX_FILE_BYTES, MAX_SAMPLES_READ, MAX_UNPACKED_BYTES

_WAY_OUT = "Filter the features or leave out samples in the program that wrote the file."
_ROOM_FOR_METADATA = 200  # rows or columns around the measurements
_QUICK_CELLS = 20_000_000  # a smaller grid is read, so that its samples and features are counted exactly
_MAX_ROWS = 2**20  # as in a spreadsheet
_MAX_COLUMNS = 4 * MAX_FEATURES_READ
MAX_LONG_ROWS, MAX_LONG_COLUMNS = 4_000_000, 150  # of a table with one row for each sample and feature
_MAX_CELLS = MAX_FILE_BYTES // 2  # as many as the largest text file holds


def megabytes(n_bytes: int) -> str:
    return f"{n_bytes / 1024**2:,.0f} MB"


def check_file(name: str, n_bytes: int, *, verb: str = "is") -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(f"'{name}' {verb} over {megabytes(MAX_FILE_BYTES)}, the limit for one file. {_WAY_OUT}")


def check_unpacked(name: str, n_bytes: int) -> None:
    if n_bytes > MAX_UNPACKED_BYTES:
        raise InputError(
            f"'{name}' unpacks to {megabytes(n_bytes)}, and the limit is {megabytes(MAX_UNPACKED_BYTES)}. {_WAY_OUT}"
        )


def check_cells(where: str, rows: int, columns: int) -> None:
    if rows * columns > _MAX_CELLS:
        raise InputError(f"{where} has {rows * columns:,} cells, and the limit is {_MAX_CELLS:,}. {_WAY_OUT}")


def check_grid(where: str, rows: int, columns: int) -> None:
    """Refuse a grid that cannot hold a table within the limits, be it long or wide."""
    if columns > MAX_LONG_COLUMNS:
        check_wide_grid(where, rows, columns)
    elif rows > MAX_LONG_ROWS:
        raise InputError(
            f"{where} spans {rows:,} rows, and the limit for a long table is {MAX_LONG_ROWS:,}. {_WAY_OUT}"
        )
    else:
        check_cells(where, rows, columns)


def check_wide_grid(where: str, rows: int, columns: int) -> None:
    """Refuse a grid that cannot hold a wide table within the limits, whichever way round it is."""
    short, long = sorted((rows, columns))
    beyond = short > MAX_SAMPLES_READ + _ROOM_FOR_METADATA or long > MAX_FEATURES_READ + _ROOM_FOR_METADATA
    if rows > _MAX_ROWS or columns > _MAX_COLUMNS or (beyond and rows * columns > _QUICK_CELLS):
        raise _too_large(f"{where} spans {rows:,} rows × {columns:,} columns")


def check_table(where: str, n_samples: int, n_features: int) -> None:
    if n_samples > MAX_SAMPLES_READ or n_features > MAX_FEATURES_READ:
        raise _too_large(f"{where} has {n_features:,} features × {n_samples:,} samples")


def _too_large(cause: str) -> InputError:
    return InputError(
        f"{cause}, and the limit is {MAX_FEATURES_READ:,} features × {MAX_SAMPLES_READ:,} samples. {_WAY_OUT}"
    )
