"""A 256-bit vector value for Numba kernels.

Numba's auto-vectoriser keeps sums in memory between passes. These few operations let a kernel hold
them in registers. LLVM lowers them to whatever the processor has (AVX, SSE, NEON).
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BYTES = 32


class _Vector(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        self.width = VECTOR_BYTES * 8 // scalar.bitwidth
        super().__init__(f"Vector({scalar})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        scalar = manager.lookup(vector.scalar).get_value_type()
        super().__init__(manager, vector, ir.VectorType(scalar, vector.width))


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: _Vector) -> Any:
    """Pointer to the vector at args[0][args[1]], bounds-checked when Numba's checking is on."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    if context.enable_boundscheck:
        for index in (args[1], builder.add(args[1], args[1].type(vector.width - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems, 0)
    return builder.bitcast(builder.gep(array.data, [args[1]]), context.get_value_type(vector).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index : index + width]"""
    vector = _Vector(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, vector), align=1)

    return vector(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index : index + width] = value"""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, value), align=1)

    return types.void(array, types.intp, value), emit


@intrinsic
def splat(_: Any, scalar: Any) -> Any:
    """The scalar in every lane."""
    vector = _Vector(scalar)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = context.get_value_type(vector)(ir.Undefined)
        for lane in range(vector.width):
            result = builder.insert_element(result, args[0], ir.IntType(32)(lane))
        return result

    return vector(scalar), emit


@intrinsic
def width(_: Any, array: Any) -> Any:
    """How many of the array's items fill a vector, as a compile-time constant."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.intp, _Vector(array.dtype).width)

    return types.intp(array), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = [builder.extract_element(args[0], ir.IntType(32)(lane)) for lane in range(value.width)]
        while len(lanes) > 1:
            half = len(lanes) // 2
            lanes = [builder.fadd(a, b) for a, b in zip(lanes[:half], lanes[half:], strict=True)]
        return lanes[0]

    return value.scalar(value), emit


def _define_operator(function: Any, instruction: str) -> None:
    @type_callable(function)
    def infer(_: Any) -> Any:
        return lambda a, b: a if isinstance(a, _Vector) and a == b else None

    @lower_builtin(function, _Vector, _Vector)
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # "contract" lets LLVM fuse a product with the sum that follows it.
        return getattr(builder, instruction)(*args, flags=["contract"])


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
