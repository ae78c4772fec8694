"""`Pack`: sixteen floats that compiled code treats as one number.

A kernel written on packs reads like the scalar formula and always runs on the processor's vector
units, whatever their width. Loop vectorisation gives no such promise for loops this short.

A `single` pack has the same lanes in single precision, and half the work. Simulations use it.

It rests on Numba's internals, so pyproject.toml caps Numba at the newest release it is tested on.
"""

import itertools
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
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


_INDEX = ir.IntType(32)
_FUSE = ("contract",)  # Allows fused multiply-add and nothing else of fast-math.

_Emit = Callable[..., Any]


class _PackType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, lowered: Any) -> None:
        super().__init__(name=f"Pack({element})")
        self.element = element
        self.vector = ir.VectorType(lowered, LANES)


_PACK = _PackType(types.float64, ir.DoubleType())
_SINGLE = _PackType(types.float32, ir.FloatType())
_VECTOR = _PACK.vector
_BITS = ir.VectorType(ir.IntType(64), LANES)


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, numba_type.vector)


def _kind_among(*operands: Any) -> Any:
    """The type of pack that an operation on these works in."""
    return _SINGLE if _SINGLE in operands else _PACK


def _shuffle(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(lanes))(lanes))


def _lane_wise(emit: _Emit) -> _Emit:
    """Make a code generator from `emit(builder, *vectors)`; scalars fill every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pack = _kind_among(*signature.args)

        def as_vector(value: Any, kind: Any) -> Any:
            if kind == pack:
                return value
            scalar = context.cast(builder, value, kind, pack.element)
            first_lane = builder.insert_element(pack.vector(ir.Undefined), scalar, _INDEX(0))
            return _shuffle(builder, first_lane, [0] * LANES)

        return emit(builder, *map(as_vector, arguments, signature.args))

    return generate


def _define_operator(function: Any, instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return next((one for one in (left, right) if isinstance(one, _PackType)), None)

    type_callable(function)(lambda _context: typer)
    generate = _lane_wise(lambda builder, *pair: getattr(builder, instruction)(*pair, flags=_FUSE))
    for operands in ((_PackType, _PackType), (_PackType, types.Number), (types.Number, _PackType)):
        lower_builtin(function, *operands)(generate)


def _define_unary(function: Any, emit: _Emit) -> None:
    def typer(value: Any) -> Any:
        return value if isinstance(value, _PackType) else None

    type_callable(function)(lambda _context: typer)
    lower_builtin(function, _PackType)(_lane_wise(emit))


def _llvm_function(name: str) -> _Emit:
    def emit(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(vector.type, [vector.type])
        symbol = f"llvm.{name}.v{LANES}{vector.type.element.intrinsic_name}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), [vector])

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
    operands = left, right, then, otherwise
    return _kind_among(*operands)(*operands), _lane_wise(_select_less)


@intrinsic
def any_less(_typing: Any, left: Any, right: Any) -> Any:
    """Whether `left < right` in any lane."""

    def emit(builder: Any, *pair: Any) -> Any:
        flags = builder.bitcast(builder.fcmp_ordered("<", *pair), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(left, right), _lane_wise(emit)


@intrinsic
def minimum(_typing: Any, left: Any, right: Any) -> Any:
    return _kind_among(left, right)(left, right), _lane_wise(_smaller)


@intrinsic
def maximum(_typing: Any, left: Any, right: Any) -> Any:
    return _kind_among(left, right)(left, right), _lane_wise(_larger)


@intrinsic
def sqrt(_typing: Any, value: Any) -> Any:
    return _kind_among(value)(value), _lane_wise(_llvm_function("sqrt"))


@intrinsic
def total(_typing: Any, pack: Any) -> Any:
    return pack.element(pack), _fold(lambda builder, low, high: builder.fadd(low, high))


@intrinsic
def smallest(_typing: Any, pack: Any) -> Any:
    return pack.element(pack), _fold(_smaller)


@intrinsic
def largest(_typing: Any, pack: Any) -> Any:
    return pack.element(pack), _fold(_larger)


@intrinsic
def low_bits_as_exponent(_typing: Any, pack: Any) -> Any:
    """The floats whose exponent fields are the last twelve bits of each lane."""

    def emit(builder: Any, vector: Any) -> Any:
        shifted = builder.shl(builder.bitcast(vector, _BITS), _BITS([52] * LANES))
        return builder.bitcast(shifted, _VECTOR)

    return _PACK(pack), _lane_wise(emit)


@intrinsic
def widened(_typing: Any, single: Any) -> Any:
    """A single pack in double precision."""
    return _PACK(single), _lane_wise(lambda builder, vector: builder.fpext(vector, _VECTOR))


@intrinsic
def narrowed(_typing: Any, pack: Any) -> Any:
    """A pack in single precision. A lane beyond its range becomes infinite."""
    emit = _lane_wise(lambda builder, vector: builder.fptrunc(vector, _SINGLE.vector))
    return _SINGLE(pack), emit


@intrinsic
def whole_number_as_bits(_typing: Any, single: Any) -> Any:
    """The single floats whose bits are each lane's whole part."""

    def emit(builder: Any, vector: Any) -> Any:
        whole = builder.fptosi(vector, ir.VectorType(_INDEX, LANES))
        return builder.bitcast(whole, _SINGLE.vector)

    return _SINGLE(single), _lane_wise(emit)


@intrinsic
def binary_parts(_typing: Any, pack: Any) -> Any:
    """The whole number n and the factor m within √2 of 1 for which a positive lane is m × 2ⁿ."""
    width = pack.element.bitwidth
    words = ir.VectorType(ir.IntType(width), LANES)
    digits = words([np.finfo(pack.element.name).nmant] * LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], words)
        least = builder.bitcast(pack.vector([0.5**0.5] * LANES), words)
        twos = builder.ashr(builder.sub(bits, least), digits)
        factor = builder.bitcast(builder.sub(bits, builder.shl(twos, digits)), pack.vector)
        whole = builder.sitofp(builder.trunc(twos, ir.VectorType(_INDEX, LANES)), pack.vector)
        return context.make_tuple(builder, signature.return_type, [whole, factor])

    return types.UniTuple(pack, 2)(pack), generate


@intrinsic
def mixed_counters(_typing: Any, first: Any, stride: Any, shifts: Any, multipliers: Any) -> Any:
    """As a single pack: the signed halves of eight counters, mixed by xor-shifts and products."""
    words = ir.VectorType(ir.IntType(64), LANES // 2)

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def spread(word: Any) -> Any:
            first_lane = builder.insert_element(words(ir.Undefined), word, _INDEX(0))
            return _shuffle(builder, first_lane, [0] * words.count)

        start, step = map(spread, arguments[:2])
        amounts, factors = (cgutils.unpack_tuple(builder, one) for one in arguments[2:])
        bits = builder.add(start, builder.mul(step, words(list(range(words.count)))))
        for amount, factor in itertools.zip_longest(amounts, factors):
            bits = builder.xor(bits, builder.lshr(bits, spread(amount)))
            if factor is not None:
                bits = builder.mul(bits, spread(factor))
        return builder.sitofp(builder.bitcast(bits, ir.VectorType(_INDEX, LANES)), _SINGLE.vector)

    return _SINGLE(types.uint64, types.uint64, shifts, multipliers), generate


@intrinsic
def lane(_typing: Any, pack: Any, index: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return pack.element(pack, types.intp), generate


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
    return builder.bitcast(first, ir.VectorType(first.type.pointee, LANES).as_pointer())


@intrinsic
def load(_typing: Any, table: Any, row: Any) -> Any:
    """Read a row of a C-contiguous float table that is `LANES` wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, arguments), align=4)

    return (_SINGLE if table.dtype == types.float32 else _PACK)(table, types.intp), generate


@intrinsic
def store(_typing: Any, table: Any, row: Any, pack: Any) -> Any:
    """Write a row of a C-contiguous float table that is `LANES` wide."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_address(context, builder, signature, arguments), align=4)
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

    return _kind_among(x)(x, coefficients), generate
