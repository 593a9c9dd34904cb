"""Sixteen float32 lanes as one Numba value.

LLVM lowers the type to the widest registers that the processor has, so the hot loops are vector code whatever
the number of groups, and one compiled kernel serves every design. Offsets count elements of the flattened array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from bjns_core.sampling.arrays import LANES

Lanes = Any
Panel = tuple[Lanes, Lanes, Lanes, Lanes]  # 64 values that stay in registers

# Helpers allocate nothing, so they skip reference counting: its atomic updates would make the threads contend.
inlined: Any = njit(forceinline=True, error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
compiled: Any = njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
# For a large helper with one caller: Numba splices its source in, and so compiles it once and not at every level.
spliced: Any = njit(inline="always", error_model="numpy")

_FLOAT, _INT = ir.FloatType(), ir.IntType(32)
_VECTOR, _INTS = ir.VectorType(_FLOAT, LANES), ir.VectorType(_INT, LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A value as lanes; a scalar is repeated."""
    if kind == _LANES:
        return value
    first = builder.insert_element(_VECTOR(None), context.cast(builder, value, kind, types.float32), _INT(0))
    return builder.shuffle_vector(first, first, _INTS(None))


def _operation(result: Any, emit: Callable[..., Any], *kinds: Any) -> Any:
    """An intrinsic's signature and code, for arguments that are all lanes or scalars."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        typed = zip(values, signature.args, strict=True)
        vectors = [_vector(context, builder, value, kind) for value, kind in typed]
        return emit(builder, *vectors)

    return result(*kinds), generate


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(">", left, right)


def _address(context: Any, builder: Any, signature: Any, values: Any, pointee: Any) -> Any:
    """A pointer into the first argument, an array, at the offset that the second gives."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), pointee.as_pointer())


def _define_arithmetic(symbol: Any, instruction: str) -> None:
    """Give one of Python's operators its meaning where either side is lanes."""

    def emit(builder: Any, left: Any, right: Any) -> Any:
        # "contract" allows a fused multiply-add and nothing else of fast maths.
        return getattr(builder, instruction)(left, right, flags=("contract",))

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _operation(_LANES, emit, left, right)

    @overload(symbol, jit_options={"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True})
    def choose(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        """Numba calls this with the types of the two sides, and wants back a function of the same signature."""
        if _LANES not in (left, right):
            return None  # ordinary numbers keep their own arithmetic
        return lambda left, right: apply(left, right)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


@intrinsic
def repeat(_: Any, scalar: Any) -> Any:
    return _operation(_LANES, lambda builder, x: x, scalar)


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, _VECTOR), align=4, typ=_VECTOR)

    return (_LANES(array, types.intp), generate) if array.dtype == types.float32 else None


@intrinsic
def load_strided(_: Any, array: Any, offset: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first, vector = _address(context, builder, signature, values, _FLOAT), _VECTOR(None)
        for lane in range(LANES):
            place = builder.gep(first, [builder.mul(values[2], values[2].type(lane))])
            vector = builder.insert_element(vector, builder.load(place, typ=_FLOAT), _INT(lane))
        return vector

    return (_LANES(array, types.intp, types.intp), generate) if array.dtype == types.float32 else None


@intrinsic
def store(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, _VECTOR), align=4)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _LANES), generate) if array.dtype == types.float32 else None


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    return _operation(_LANES, lambda builder, x: _call(builder, "llvm.sqrt.v16f32", _VECTOR, x), lanes)


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    def emit(builder: Any, x: Any, y: Any) -> Any:
        return builder.select(_greater(builder, x, y), x, y)

    return _operation(_LANES, emit, left, right)


@intrinsic
def is_above(_: Any, left: Any, right: Any) -> Any:
    """1 where left > right, else 0."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        return builder.uitofp(_greater(builder, x, y), _VECTOR)

    return _operation(_LANES, emit, left, right)


@intrinsic
def digits(_: Any, words: Any) -> Any:
    """A tuple of 64-bit words, cut into sixteen equal whole numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        joined = ir.VectorType(ir.IntType(64), words.count)(None)
        for place, word in enumerate(cgutils.unpack_tuple(builder, values[0])):
            joined = builder.insert_element(joined, word, _INT(place))
        digit = ir.IntType(64 * words.count // LANES)
        return builder.uitofp(builder.bitcast(joined, ir.VectorType(digit, LANES)), _VECTOR)

    return _LANES(words), generate


@intrinsic
def above(_: Any, left: Any, right: Any) -> Any:
    """One bit a lane, set where left > right."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        bits = builder.bitcast(_greater(builder, x, y), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return _operation(types.int64, emit, left, right)


@intrinsic
def matching(_: Any, array: Any, offset: Any, wanted: Any) -> Any:
    """One bit for each integer in the next 64 bytes, set where it equals `wanted`."""
    width = array.dtype.bitwidth
    kind, places = ir.VectorType(ir.IntType(width), 512 // width), ir.VectorType(_INT, 512 // width)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = builder.load(_address(context, builder, signature, values, kind), align=1, typ=kind)
        first = builder.insert_element(kind(None), values[2], _INT(0))
        repeated = builder.shuffle_vector(first, first, places(None))
        equal = builder.icmp_unsigned("==", loaded, repeated)
        return builder.zext(builder.bitcast(equal, ir.IntType(kind.count)), ir.IntType(64))

    return types.int64(array, types.intp, array.dtype), generate


@intrinsic
def item(_: Any, array: Any, offset: Any) -> Any:
    """`array.flat[offset]`, without the code for strides and negative indices."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = context.get_value_type(array.dtype)
        return builder.load(_address(context, builder, signature, values, kind), typ=kind)

    return array.dtype(array, types.intp), generate


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, ir.IntType(8))
        for_writing, keep_close, is_data = _INT(1), _INT(3), _INT(1)
        _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, for_writing, keep_close, is_data)
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set. `bits &= bits - 1` then clears it, so a loop visits each in turn."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        never_zero = ir.IntType(1)(1)
        return builder.cttz(values[0], never_zero)

    return types.int64(types.int64), generate


@intrinsic
def _as_exponent(_: Any, lanes: Any) -> Any:
    """The float whose exponent field holds the lowest bits of each lane."""

    def emit(builder: Any, x: Any) -> Any:
        past_the_mantissa = _INTS([23] * LANES)
        return builder.bitcast(builder.shl(builder.bitcast(x, _INTS), past_the_mantissa), _VECTOR)

    return _operation(_LANES, emit, lanes)


@inlined
def add_multiple(to: Any, at: int, source: Any, start: int, factor: float) -> None:
    """`to[at:][:16] += source[start:][:16] * factor`, on flattened arrays."""
    store(to, at, load(to, at) + load(source, start) * factor)


@inlined
def zero_panel() -> Panel:
    return repeat(0.0), repeat(0.0), repeat(0.0), repeat(0.0)


@inlined
def load_panel(array: Any, at: int) -> Panel:
    return load(array, at), load(array, at + LANES), load(array, at + 2 * LANES), load(array, at + 3 * LANES)


@inlined
def store_panel(array: Any, at: int, panel: Panel) -> None:
    store(array, at, panel[0])
    store(array, at + LANES, panel[1])
    store(array, at + 2 * LANES, panel[2])
    store(array, at + 3 * LANES, panel[3])


@inlined
def plus_multiple(x: Panel, y: Panel, factor: float) -> Panel:
    """x + y · factor."""
    return x[0] + y[0] * factor, x[1] + y[1] * factor, x[2] + y[2] * factor, x[3] + y[3] * factor


_LOG2_E = 1.4426950408889634
_ROUNDER = np.float32(1.5 * 2**23 + 127)  # adding it leaves round(x) plus the exponent's bias in the lowest bits


@inlined
def exp(x: Lanes) -> Lanes:
    """e^x for x ≤ 80, within 1e-5. The floor at −60 keeps later products clear of slow denormals."""
    power = larger(x, -60.0) * _LOG2_E  # e^x = 2^power = 2^whole · 2^fraction
    whole = power + _ROUNDER
    fraction = power - (whole - _ROUNDER)
    # 2^fraction as a polynomial, in pairs of terms that the processor can work on at once (Estrin's scheme).
    square = fraction * fraction
    low_terms = fraction * 0.69314719 + 1.0
    high_terms = (fraction * 0.05550357 + 0.24022120) + square * (fraction * 0.00133909 + 0.00967604)
    return (low_terms + square * high_terms) * _as_exponent(whole)
