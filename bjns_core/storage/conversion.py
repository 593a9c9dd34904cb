"""Dataclasses ↔ trees of JSON values, arrays and tables, led by the annotations of their fields.

cattrs would coerce what it reads, such as "1" to 1 or a text to its letters. The hooks here refuse instead.
"""

import math
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import partial
from typing import Any, TypeVar, get_args, get_origin

import cattrs
import numpy as np
import pandas as pd
from cattrs.gen import make_dict_structure_fn
from numpy.typing import NDArray

from bjns_core.storage.archive import Damaged

T = TypeVar("T")
_NOT_FINITE = ("nan", "inf", "-inf")  # JSON has no numbers for these


def to_tree(value: object) -> Any:
    return _CONVERTER.unstructure(value)


def from_tree(tree: object, kind: type[T]) -> T:
    """Unknown keys are ignored, and a field that is absent takes its default. Anything else amiss is `Damaged`."""
    try:
        return _CONVERTER.structure(tree, kind)
    except cattrs.BaseValidationError as errors:
        first, *_ = cattrs.transform_error(errors, path="", format_exception=_describe)
        raise Damaged(first.replace(" @ .", " at ")) from errors


def _describe(error: BaseException, _: type | None) -> str:
    return "a value is missing" if isinstance(error, KeyError) else str(error)


def _exactly(saved: Any, kind: type) -> Any:
    if type(saved) is not kind:
        raise Damaged(f"expected {kind.__name__} but found {type(saved).__name__}")
    return saved


def _write_float(value: float) -> float | str:
    return float(value) if math.isfinite(value) else str(float(value))


def _read_float(saved: Any, _: type) -> float:
    return float(saved) if type(saved) is int or saved in _NOT_FINITE else _exactly(saved, float)


def _is_array(kind: Any) -> bool:
    return get_origin(kind) in (np.ndarray, NDArray)


def _dtype(kind: Any) -> np.dtype:
    """The little-endian dtype of `NDArray[scalar]`, which NumPy may spell as `ndarray[shape, dtype[scalar]]`."""
    last = get_args(kind)[-1]
    (scalar,) = get_args(last) or (last,)
    return np.dtype(scalar).newbyteorder("<")


def _read_array(saved: Any, kind: Any) -> np.ndarray:
    if _exactly(saved, np.ndarray).dtype != _dtype(kind):
        raise Damaged(f"expected an array of {_dtype(kind)} but found one of {saved.dtype}")
    return saved


def _read_tuple(saved: Any, kind: Any) -> tuple[Any, ...]:
    items, kinds = _exactly(saved, list), get_args(kind)
    if kinds[-1] is Ellipsis:
        kinds = kinds[:1] * len(items)
    if len(items) != len(kinds):
        raise Damaged(f"expected {len(kinds)} values but found {len(items)}")
    return tuple(map(_CONVERTER.structure, items, kinds))


def _dataclass_reader(kind: type) -> Callable[[Any, type], Any]:
    read: Callable[[Any, type], Any] = make_dict_structure_fn(kind, _CONVERTER)
    return lambda saved, _: read(_exactly(saved, dict), kind)


def _make_converter() -> cattrs.Converter:
    converter = cattrs.Converter()
    for plain in (str, int, bool):
        converter.register_unstructure_hook(plain, plain)  # NumPy's scalars become Python's
        converter.register_structure_hook(plain, _exactly)
    converter.register_unstructure_hook(float, _write_float)
    converter.register_structure_hook(float, _read_float)
    converter.register_structure_hook(pd.DataFrame, _exactly)
    converter.register_unstructure_hook_factory(_is_array, lambda kind: partial(np.asarray, dtype=_dtype(kind)))
    converter.register_structure_hook_func(_is_array, _read_array)
    converter.register_structure_hook_func(lambda kind: get_origin(kind) is tuple, _read_tuple)
    converter.register_structure_hook_factory(is_dataclass, _dataclass_reader)
    return converter


_CONVERTER = _make_converter()
