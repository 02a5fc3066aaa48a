"""Eight numbers that kernels treat as one, and that compile to vector instructions.

A grid of wealth has a multiple of eight points, so a kernel steps along it eight at a time, with
formulas that read as if for one. `Lanes` take arithmetic and comparisons, with each other and with
plain numbers. Each function here is given twice: its NumPy body says what it means, and serves
under NUMBA_DISABLE_JIT, and the LLVM beside it is what numba compiles. No index is checked.
"""

import inspect
import operator
from collections.abc import Callable
from itertools import product
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from olg.arrays import FloatArray

LANES = 8
Lanes = Any
Function = TypeVar("Function", bound=Callable[..., Any])

_FLOATS = ir.VectorType(ir.DoubleType(), LANES)
_WHOLES = ir.VectorType(ir.IntType(64), LANES)
_FLAGS = ir.VectorType(ir.IntType(1), LANES)
_MANTISSA_BITS = 52
_BIAS = 1023
ROUNDER = 1.5 * 2.0**_MANTISSA_BITS  # adding it leaves the nearest whole number in the low bits


class _Vector(types.Type):  # type: ignore[misc]
    """numba's name for lanes of numbers, or of truths."""


_NUMBERS = _Vector("lanes of numbers")
_TRUTHS = _Vector("lanes of truths")


@register_model(_Vector)
class _InRegisters(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == _NUMBERS else _FLAGS)


def _compiled_as(result: Any, *kinds: Any, emit: Any) -> Callable[[Function], Function]:
    """Have numba `emit` LLVM for a call. A plain number that stands for a `_Vector` is spread."""
    choices = [(_Vector, types.Number) if kind is _Vector else (kind,) for kind in kinds]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = []
        for kind, given, value in zip(kinds, signature.args, values, strict=True):
            if kind is types.Array:
                value = context.make_array(given)(context, builder, value).data
            elif kind is _Vector and not isinstance(given, _Vector):
                value = _spread(builder, context.cast(builder, value, given, types.float64))
            arguments.append(value)
        return emit(context, builder, *arguments)

    def register(function: Function) -> Function:
        is_operator = function.__module__ != __name__

        def result_of(*given: Any) -> Any:
            fits = all(map(isinstance, given, choices))
            arrays = [x for x in given if isinstance(x, types.Array)]
            is_flat = all((x.dtype, x.ndim, x.layout) == (types.float64, 1, "C") for x in arrays)
            has_lanes = any(isinstance(x, _Vector) for x in given)
            return result if fits and is_flat and (has_lanes or not is_operator) else None

        result_of.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
        type_callable(function)(lambda _: result_of)
        for combination in product(*choices):
            if _Vector in combination or not is_operator:
                lower_builtin(function, *combination)(lower)
        return function

    return register


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(ir.Constant(_FLOATS, None), number, cgutils.int32_t(0))
    everywhere = ir.Constant(ir.VectorType(cgutils.int32_t, LANES), None)
    return builder.shuffle_vector(first, first, everywhere)


def _operator(function: Any, result: _Vector, instruction: str, *options: str) -> None:
    def emit(_: Any, builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(*options, left, right)

    _compiled_as(result, _Vector, _Vector, emit=emit)(function)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _operator(getattr(operator, _name), _NUMBERS, _instruction)
    _operator(getattr(operator, "i" + _name), _NUMBERS, _instruction)
for _name, _sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">=")):
    _operator(getattr(operator, _name), _TRUTHS, "fcmp_ordered", _sign)
_operator(operator.and_, _TRUTHS, "and_")
_operator(operator.or_, _TRUTHS, "or_")


@_compiled_as(_NUMBERS, _Vector, emit=lambda _, builder, x: x)
def spread(number: float) -> Lanes:
    """The same in every lane."""
    return number


@_compiled_as(_NUMBERS, _Vector, _Vector, _Vector, emit=lambda _, builder, *x: builder.select(*x))
def where(condition: Lanes, if_true: Lanes, if_false: Lanes) -> Lanes:
    """Lane by lane."""
    return np.where(condition, if_true, if_false)


def _how_many(_: Any, builder: Any, condition: Any) -> Any:
    bits = builder.bitcast(condition, ir.IntType(LANES))
    return builder.zext(builder.ctpop(bits), ir.IntType(64))


@_compiled_as(types.int64, _Vector, emit=_how_many)
def how_many(condition: Lanes) -> int:
    """Of the lanes it holds in."""
    return int(condition.sum())


def _address(builder: Any, array: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(array, [start]), _FLOATS.as_pointer())


def _load(_: Any, builder: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(builder, array, start), align=8)


@_compiled_as(_NUMBERS, types.Array, types.Integer, emit=_load)
def load(array: FloatArray, start: int) -> Lanes:
    """Neighbours in a flat array."""
    return array[start : start + LANES].copy()


def _store(context: Any, builder: Any, array: Any, start: Any, numbers: Any) -> Any:
    builder.store(numbers, _address(builder, array, start), align=8)
    return context.get_dummy_value()


@_compiled_as(types.none, types.Array, types.Integer, _Vector, emit=_store)
def store(array: FloatArray, start: int, numbers: Lanes) -> None:
    """The reverse of `load`."""
    array[start : start + LANES] = numbers


def _cell_ends(context: Any, builder: Any, array: Any, start: Any, size: Any, cells: Any) -> Any:
    in_low_bits = builder.bitcast(builder.fadd(cells, _FLOATS(ROUNDER)), _WHOLES)
    row = builder.gep(array, [start])
    ends = [ir.Constant(_FLOATS, None)] * 2
    if "+avx512f" in context.codegen().magic_tuple()[-1]:
        # One instruction picks among two sets of lanes, several times faster than eight loads.
        signature = ir.FunctionType(_FLOATS, [_FLOATS, _WHOLES, _FLOATS])
        name = "llvm.x86.avx512.vpermi2var.pd.512"
        permute = cgutils.get_or_insert_function(builder.module, signature, name)
        first = _load(context, builder, row, size.type(0))
        last = _load(context, builder, row, builder.sub(size, size.type(LANES)))
        places = in_low_bits, builder.add(in_low_bits, _WHOLES(1))
        ends = [builder.call(permute, [first, place, last]) for place in places]
    else:
        wanted = builder.and_(in_low_bits, _WHOLES(2 * LANES - 1))
        two_floats = ir.VectorType(_FLOATS.element, 2).as_pointer()
        for lane in map(cgutils.int32_t, range(LANES)):
            address = builder.gep(row, [builder.extract_element(wanted, lane)])
            both = builder.load(builder.bitcast(address, two_floats), align=8)
            for side in range(2):
                number = builder.extract_element(both, cgutils.int32_t(side))
                ends[side] = builder.insert_element(ends[side], number, lane)
    return cgutils.pack_array(builder, ends)


@_compiled_as(
    types.UniTuple(_NUMBERS, 2), types.Array, types.Integer, types.Integer, _Vector, emit=_cell_ends
)
def cell_ends(array: FloatArray, start: int, size: int, cells: Lanes) -> tuple[Lanes, Lanes]:
    """Those at each cell's left and right, among the 8 or 16 numbers that begin at `start`."""
    row = array[start : start + size]
    return row[cells.astype(int)], row[cells.astype(int) + 1]


def _binary_exponent(_: Any, builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _WHOLES), _WHOLES(_MANTISSA_BITS))
    rounder = _FLOATS(ROUNDER)
    in_low_bits = builder.bitcast(builder.or_(biased, builder.bitcast(rounder, _WHOLES)), _FLOATS)
    return builder.fsub(in_low_bits, _FLOATS(ROUNDER + _BIAS))


@_compiled_as(_NUMBERS, _Vector, emit=_binary_exponent)
def binary_exponent(x: Lanes) -> Lanes:
    """The whole part of log₂ x, rounded down."""
    return np.frexp(x)[1] - 1.0


def _power_of_two(_: Any, builder: Any, exponent: Any) -> Any:
    biased = builder.bitcast(builder.fadd(exponent, _FLOATS(ROUNDER + _BIAS)), _WHOLES)
    return builder.bitcast(builder.shl(biased, _WHOLES(_MANTISSA_BITS)), _FLOATS)


@_compiled_as(_NUMBERS, _Vector, emit=_power_of_two)
def power_of_two(exponent: Lanes) -> Lanes:
    """For a whole `exponent`."""
    return 2.0**exponent
