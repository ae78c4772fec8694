"""`Pack`: sixteen floats that compiled code treats as one number.

A kernel written on packs reads like the scalar formula and always runs on the processor's vector
units, whatever their width. Loop vectorisation gives no such promise for loops this short.

It rests on Numba's internals, so pyproject.toml caps Numba at the newest release it is tested on.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

if TYPE_CHECKING:
    Pack = Any
else:

    class Pack:
        """Names the compiled type in annotations. It has no instances in Python."""


_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_FUSE = ("contract",)  # Allows fused multiply-add and nothing else of fast-math.

_Emit = Callable[..., Any]


class _PackType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Pack")


_PACK = _PackType()


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _lane_wise(emit: _Emit) -> _Emit:
    """Make a code generator from `emit(builder, *vectors)`; scalars fill every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def as_vector(value: Any, kind: Any) -> Any:
            if kind == _PACK:
                return value
            scalar = context.cast(builder, value, kind, types.float64)
            first_lane = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INDEX(0))
            return _shuffle(builder, first_lane, [0] * LANES)

        return emit(builder, *map(as_vector, arguments, signature.args))

    return generate


def _define_operator(function: Any, instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _PACK if _PACK in (left, right) else None

    type_callable(function)(lambda _context: typer)
    generate = _lane_wise(lambda builder, *pair: getattr(builder, instruction)(*pair, flags=_FUSE))
    for operands in ((_PackType, _PackType), (_PackType, types.Number), (types.Number, _PackType)):
        lower_builtin(function, *operands)(generate)


def _define_unary(function: Any, emit: _Emit) -> None:
    type_callable(function)(lambda _context: lambda value: _PACK if value == _PACK else None)
    lower_builtin(function, _PackType)(_lane_wise(emit))


def _llvm_function(name: str) -> _Emit:
    def emit(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, [vector])

    return emit


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)
_define_unary(operator.neg, lambda builder, vector: builder.fneg(vector, flags=_FUSE))
_define_unary(abs, _llvm_function("fabs"))


def _select_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return _select_less(builder, left, right, left, right)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return _select_less(builder, right, left, left, right)


def _fold(combine: _Emit) -> _Emit:
    """Reduce the lanes pairwise, so that the result is the same on every processor."""

    def emit(builder: Any, vector: Any) -> Any:
        while (half := vector.type.count // 2) > 0:
            low = _shuffle(builder, vector, list(range(half)))
            high = _shuffle(builder, vector, list(range(half, 2 * half)))
            vector = combine(builder, low, high)
        return builder.extract_element(vector, _INDEX(0))

    return _lane_wise(emit)


@intrinsic
def fill(_typing: Any, value: Any) -> Any:
    """A pack with `value` in every lane."""
    return _PACK(value), _lane_wise(lambda _builder, vector: vector)


@intrinsic
def where_less(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then if left < right else otherwise`, lane by lane."""
    return _PACK(left, right, then, otherwise), _lane_wise(_select_less)


@intrinsic
def minimum(_typing: Any, left: Any, right: Any) -> Any:
    return _PACK(left, right), _lane_wise(_smaller)


@intrinsic
def maximum(_typing: Any, left: Any, right: Any) -> Any:
    return _PACK(left, right), _lane_wise(_larger)


@intrinsic
def sqrt(_typing: Any, value: Any) -> Any:
    return _PACK(value), _lane_wise(_llvm_function("sqrt"))


@intrinsic
def total(_typing: Any, pack: Any) -> Any:
    return types.float64(pack), _fold(lambda builder, low, high: builder.fadd(low, high))


@intrinsic
def smallest(_typing: Any, pack: Any) -> Any:
    return types.float64(pack), _fold(_smaller)


@intrinsic
def largest(_typing: Any, pack: Any) -> Any:
    return types.float64(pack), _fold(_larger)


@intrinsic
def low_bits_as_exponent(_typing: Any, pack: Any) -> Any:
    """The floats whose exponent fields are the last twelve bits of each lane."""

    def emit(builder: Any, vector: Any) -> Any:
        shifted = builder.shl(builder.bitcast(vector, _BITS), _BITS([52] * LANES))
        return builder.bitcast(shifted, _VECTOR)

    return _PACK(pack), _lane_wise(emit)


@intrinsic
def lane(_typing: Any, pack: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(pack, types.intp), generate


@intrinsic
def with_lane(_typing: Any, pack: Any, index: Any, value: Any) -> Any:
    """A copy of `pack` with one lane replaced."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector, position, scalar = arguments
        return builder.insert_element(vector, scalar, position)

    return _PACK(pack, types.intp, types.float64), generate


def _row_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    first = builder.gep(data, [builder.mul(arguments[1], arguments[1].type(LANES))])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(_typing: Any, table: Any, row: Any) -> Any:
    """Read a row of a C-contiguous float table that is `LANES` wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, arguments), align=8)

    return _PACK(table, types.intp), generate


@intrinsic
def store(_typing: Any, table: Any, row: Any, pack: Any) -> Any:
    """Write a row of a C-contiguous float table that is `LANES` wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(table, types.intp, pack), generate


@intrinsic
def polynomial(_typing: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule, unrolled, for a tuple of coefficients that starts with the constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def horner(builder: Any, vector: Any, *terms: Any) -> Any:
            result = terms[-1]
            for term in reversed(terms[:-1]):
                result = builder.fadd(builder.fmul(result, vector, flags=_FUSE), term, flags=_FUSE)
            return result

        terms = cgutils.unpack_tuple(builder, arguments[1])
        flat = _PACK(signature.args[0], *signature.args[1])
        return _lane_wise(horner)(context, builder, flat, [arguments[0], *terms])

    return _PACK(x, coefficients), generate
