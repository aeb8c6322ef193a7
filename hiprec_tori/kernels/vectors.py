"""Explicit SIMD for numba: sixteen 32-bit lanes, and their sixteen 64-bit products.

LLVM lowers these to whatever vectors the processor has, so nothing here is tied to one machine.
A wide vector holds the even lanes first and then the odd ones, the order in which processors
multiply them; ``low`` and ``high`` restore the order. Loads and stores are not bounds-checked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from hiprec_tori.balls.limbs import LANES

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_PAIRS = ir.VectorType(_I64, LANES // 2)


class _Vector(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"hiprec_tori_vector{bits}")


def _llvm(kind: _Vector) -> Any:
    return ir.VectorType(ir.IntType(kind.bits), LANES)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _llvm(kind))


_NARROW, _WIDE, _POINTER = _Vector(32), _Vector(64), types.CPointer(types.int32)


def _operation(result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn ``emit(builder, *values)`` into an intrinsic. A type of None is the first argument's."""

    def define(emit: Callable[..., Any]) -> Any:
        def typed(*given: Any) -> Any:
            wanted = [given[0] if kind is None else kind for kind in (result, *arguments)]
            return wanted[0](*wanted[1:]), lambda _, builder, __, values: emit(builder, *values)

        by_arity = (
            lambda context, a: typed(a),
            lambda context, a, b: typed(a, b),
            lambda context, a, b, c: typed(a, b, c),
        )
        return intrinsic(by_arity[len(arguments) - 1])

    return define


def _shuffle(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    lanes = list(lanes)
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _splat(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, _I32(0))
    return _shuffle(builder, vector, vector, [0] * LANES)


def _widen(builder: Any, narrow: Any, signed: bool) -> Any:
    pairs, half = builder.bitcast(narrow, _PAIRS), _PAIRS([32] * (LANES // 2))
    down = builder.ashr if signed else builder.lshr
    return _shuffle(builder, down(builder.shl(pairs, half), half), down(pairs, half), range(LANES))


def _narrow(builder: Any, wide: Any, word: int) -> Any:
    words = builder.bitcast(wide, ir.VectorType(_I32, 2 * LANES))
    return _shuffle(builder, words, words, (i - i % 2 + i % 2 * LANES + word for i in range(LANES)))


def _at(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _llvm(_NARROW).as_pointer())


@_operation(_POINTER, types.int64)
def pointer_to(builder: Any, address: Any) -> Any:
    """The 32-bit integers at an address, such as ``array.ctypes.data``."""
    return builder.inttoptr(address, _I32.as_pointer())


@_operation(_NARROW, _POINTER, types.int64)
def load(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.load(_at(builder, pointer, index), align=4)


@_operation(types.none, _POINTER, types.int64, _NARROW)
def store(builder: Any, pointer: Any, index: Any, value: Any) -> Any:
    builder.store(value, _at(builder, pointer, index), align=4)
    return ir.IntType(8).as_pointer()(None)


@_operation(types.none, _POINTER, types.int64)
def prefetch(builder: Any, pointer: Any, index: Any) -> Any:
    """Start moving a cache line into the second-level cache. Any address is harmless."""
    octets = ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [octets, _I32, _I32, _I32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    line = builder.bitcast(builder.gep(pointer, [index]), octets)
    builder.call(function, [line, _I32(0), _I32(2), _I32(1)])
    return octets(None)


@_operation(_NARROW, types.int64)
def splat(builder: Any, value: Any) -> Any:
    return _splat(builder, builder.trunc(value, _I32))


@_operation(_WIDE, types.int64)
def wide_splat(builder: Any, value: Any) -> Any:
    return _splat(builder, value)


@_operation(None, None, None)
def add(builder: Any, a: Any, b: Any) -> Any:
    return builder.add(a, b)


@_operation(None, None, None)
def sub(builder: Any, a: Any, b: Any) -> Any:
    return builder.sub(a, b)


@_operation(None, None, None)
def mul(builder: Any, a: Any, b: Any) -> Any:
    """The low half of the product."""
    return builder.mul(a, b)


@_operation(None, None, None)
def reduce_once(builder: Any, a: Any, modulus: Any) -> Any:
    """a − modulus where that is not negative, otherwise a; both unsigned."""
    less = builder.sub(a, modulus)
    return builder.select(builder.icmp_unsigned("<", a, less), a, less)


@_operation(_WIDE, _NARROW, _NARROW)
def product(builder: Any, a: Any, b: Any) -> Any:
    """The full product of unsigned lanes."""
    return builder.mul(_widen(builder, a, False), _widen(builder, b, False))


@_operation(_WIDE, _NARROW, _NARROW)
def signed_product(builder: Any, a: Any, b: Any) -> Any:
    return builder.mul(_widen(builder, a, True), _widen(builder, b, True))


@_operation(_WIDE, _NARROW)
def widen(builder: Any, a: Any) -> Any:
    """Signed lanes, widened."""
    return _widen(builder, a, True)


@_operation(_NARROW, _WIDE)
def low(builder: Any, a: Any) -> Any:
    return _narrow(builder, a, 0)


@_operation(_NARROW, _WIDE)
def high(builder: Any, a: Any) -> Any:
    return _narrow(builder, a, 1)


@_operation(_WIDE, _WIDE, types.int64)
def shift_down(builder: Any, a: Any, bits: Any) -> Any:
    """The floor of a / 2^bits, signed."""
    return builder.ashr(a, _splat(builder, bits))


@_operation(_WIDE, _WIDE, types.int64)
def shift_up(builder: Any, a: Any, bits: Any) -> Any:
    return builder.shl(a, _splat(builder, bits))


def _permutation(lanes: Any) -> Any:
    """The intrinsic that picks these of the 32 lanes of two vectors."""
    chosen = list(lanes)
    return _operation(_NARROW, _NARROW, _NARROW)(lambda ir_, a, b: _shuffle(ir_, a, b, chosen))


zip_first = _permutation(i // 2 + i % 2 * LANES for i in range(LANES))
zip_second = _permutation(i // 2 + i % 2 * LANES for i in range(LANES, 2 * LANES))
evens = _permutation(range(0, 2 * LANES, 2))
odds = _permutation(range(1, 2 * LANES, 2))
repeat_2, repeat_4, repeat_8 = (_permutation(i % n for i in range(LANES)) for n in (2, 4, 8))
