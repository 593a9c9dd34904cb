"""The limits on reading, each checked before the work that it bounds."""

from bjns_core.errors import InputError
from bjns_core.limits import MAX_FEATURES_READ, MAX_FILE_BYTES, MAX_SAMPLES_READ

_WAY_OUT = "Filter the features or leave out samples in the program that wrote the file."
_ROOM_FOR_METADATA = 200  # rows or columns around the measurements
_QUICK_CELLS = 20_000_000  # a smaller grid is read, so that its samples and features are counted exactly
MAX_ROWS = 2**20  # as in a spreadsheet
MAX_COLUMNS = 4 * MAX_FEATURES_READ


def megabytes(n_bytes: int) -> str:
    return f"{n_bytes / 1024**2:,.0f} MB"


def check_file(name: str, n_bytes: int, *, verb: str = "is") -> None:
    if n_bytes > MAX_FILE_BYTES:
        raise InputError(f"'{name}' {verb} over {megabytes(MAX_FILE_BYTES)}, the limit for one file. {_WAY_OUT}")


def check_grid(where: str, rows: int, columns: int) -> None:
    """Refuse a grid that cannot hold a table within the limits, whichever way round it is."""
    short, long = sorted((rows, columns))
    beyond = short > MAX_SAMPLES_READ + _ROOM_FOR_METADATA or long > MAX_FEATURES_READ + _ROOM_FOR_METADATA
    if rows > MAX_ROWS or columns > MAX_COLUMNS or (beyond and rows * columns > _QUICK_CELLS):
        raise _too_large(f"{where} spans {rows:,} rows × {columns:,} columns")


def check_table(where: str, n_samples: int, n_features: int) -> None:
    if n_samples > MAX_SAMPLES_READ or n_features > MAX_FEATURES_READ:
        raise _too_large(f"{where} has {n_features:,} features × {n_samples:,} samples")


def _too_large(cause: str) -> InputError:
    return InputError(
        f"{cause}, and the limit is {MAX_FEATURES_READ:,} features × {MAX_SAMPLES_READ:,} samples. {_WAY_OUT}"
    )
