"""Short SIMD vectors for kernels.

Rows of 2 to 40 categories are too short for the compiler's own vectoriser, and it may not
reorder sums without fastmath. A `Lanes` value has a fixed width, so every CPU rounds alike;
LLVM maps it to whatever registers there are. The element-wise functions also take plain
numbers and, outside kernels, NumPy arrays: one formula serves all three.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core.cgutils import create_struct_proxy
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 8  # float64 lanes
WIDE = 32  # float32 lanes

Emit = Callable[..., Any]
_I32 = ir.IntType(32)


def has_avx512() -> bool:
    """Whether this CPU has 32 registers of 64 bytes. Most others have a quarter of that room."""
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on this system
        return False


class Lanes(types.Type):
    """numba's type for `width` values of `dtype` in registers."""

    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(name=f"Lanes({dtype}, {width})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.width))


def _lanes_of(array: Any) -> Lanes:
    return Lanes(array.dtype, WIDTH if array.dtype == types.float64 else WIDE)


def _widest(*kinds: Any) -> Any:
    """The type that an operation on `kinds` computes in."""
    return next((kind for kind in kinds if isinstance(kind, Lanes)), types.float64)


def _splat(builder: Any, value: Any, width: int) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, width), None)
    first = builder.insert_element(blank, value, _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, width), None))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if isinstance(source, Lanes):
        return value
    if isinstance(target, Lanes):
        return _splat(builder, context.cast(builder, value, source, target.dtype), target.width)
    return context.cast(builder, value, source, target)


def _suffix(kind: Any) -> str:
    if isinstance(kind, ir.VectorType):
        return f"v{kind.count}{_suffix(kind.element)}"
    return "f64" if isinstance(kind, ir.DoubleType) else "f32"


def _call(builder: Any, name: str, result: Any, *args: Any) -> Any:
    """Call one of LLVM's intrinsic functions, which a module must declare just once."""
    if name not in builder.module.globals:
        ir.Function(builder.module, ir.FunctionType(result, [arg.type for arg in args]), name)
    return builder.call(builder.module.globals[name], args)


def _llvm(name: str) -> Emit:
    return lambda b, *args: _call(b, f"llvm.{name}.{_suffix(args[0].type)}", args[0].type, *args)


def _elementwise(function: Any, patterns: list[tuple[Any, ...]], emit: Emit) -> None:
    def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        common = _widest(*sig.args)
        pairs = zip(args, sig.args, strict=True)
        return emit(builder, *(_convert(context, builder, a, kind, common) for a, kind in pairs))

    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


def _operator(op: Any, emit: Emit, *, compares: bool = False) -> None:
    def result(a: Any, b: Any) -> Lanes | None:
        common = _widest(a, b)
        if not isinstance(common, Lanes):
            return None
        return Lanes(types.boolean, common.width) if compares else common

    type_callable(op)(lambda context: result)
    _elementwise(op, [(Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)], emit)


def _comparison(symbol: str) -> Emit:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


for _op, _emit in [
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
]:
    _operator(_op, _emit)
for _op, _symbol in [
    (operator.lt, "<"),
    (operator.le, "<="),
    (operator.gt, ">"),
    (operator.eq, "=="),
]:
    _operator(_op, _comparison(_symbol), compares=True)


def sqrt(x: Any) -> Any:
    return np.sqrt(x)


def absolute(x: Any) -> Any:
    return np.abs(x)


def multiply_add(a: Any, b: Any, c: Any) -> Any:
    """a·b + c, fused where the CPU can: for screens only, since its rounding varies."""
    return a * b + c


def where(mask: Any, a: Any, b: Any) -> Any:
    return np.where(mask, a, b)


type_callable(sqrt)(lambda context: lambda x: _widest(x))
type_callable(absolute)(lambda context: lambda x: _widest(x))
type_callable(multiply_add)(lambda context: lambda a, b, c: _widest(a, b, c))
_elementwise(sqrt, [(types.Any,)], _llvm("sqrt"))
_elementwise(absolute, [(types.Any,)], _llvm("fabs"))
_elementwise(multiply_add, [(types.Any,) * 3], _llvm("fmuladd"))
type_callable(where)(lambda context: lambda mask, a, b: _widest(a, b))


@lower_builtin(where, types.Any, types.Any, types.Any)
def _where(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    a, b = (_convert(context, builder, args[i], sig.args[i], sig.return_type) for i in (1, 2))
    return builder.select(args[0], a, b)


# The rest exists inside kernels only. Positions count a C-ordered array's elements.


def _primitive(result: Callable[..., Any]) -> Callable[[Emit], Callable[..., Any]]:
    """Turn an emitter of LLVM code into a function for kernels; `result` gives its type."""

    def register(emit: Emit) -> Callable[..., Any]:
        type_callable(emit)(lambda context: result)

        @lower_builtin(emit, types.VarArg(types.Any))
        def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            return emit(context, builder, sig, *args)

        return emit

    return register


def _fields(context: Any, builder: Any, sig: Any, array: Any) -> Any:
    """The `data` and `shape` of the array that is a primitive's first argument."""
    return create_struct_proxy(sig.args[0])(context, builder, value=array)


def _address(context: Any, builder: Any, sig: Any, array: Any, at: Any) -> tuple[Any, Any]:
    vector = context.get_value_type(_lanes_of(sig.args[0]))
    data = _fields(context, builder, sig, array).data
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer()), vector


@_primitive(lambda array, at: _lanes_of(array))
def load(context: Any, builder: Any, sig: Any, array: Any, at: Any) -> Any:
    """load(array, at): the lanes that start at position `at`."""
    pointer, vector = _address(context, builder, sig, array, at)
    return builder.load(pointer, align=4, typ=vector)


@_primitive(lambda array, at, count: _lanes_of(array))
def load_first(context: Any, builder: Any, sig: Any, array: Any, at: Any, count: Any) -> Any:
    """load_first(array, at, count): `load` that reads `count` values at most; the rest are 0."""
    pointer, vector = _address(context, builder, sig, array, at)
    steps = ir.Constant(ir.VectorType(count.type, vector.count), list(range(vector.count)))
    mask = builder.icmp_signed("<", steps, _splat(builder, count, vector.count))
    name = f"llvm.masked.load.{_suffix(vector)}.p0"
    return _call(builder, name, vector, pointer, _I32(4), mask, ir.Constant(vector, None))


@_primitive(lambda array, at, value: types.none)
def store(context: Any, builder: Any, sig: Any, array: Any, at: Any, value: Any) -> None:
    """store(array, at, lanes): write the lanes from position `at` on."""
    builder.store(value, _address(context, builder, sig, array, at)[0], align=4)


@_primitive(lambda array, at: _lanes_of(array))
def load_one(context: Any, builder: Any, sig: Any, array: Any, at: Any) -> Any:
    """load_one(array, at): the value at position `at`, in every lane."""
    data = _fields(context, builder, sig, array).data
    return _splat(builder, builder.load(builder.gep(data, [at])), sig.return_type.width)


@_primitive(lambda table, row, column: _lanes_of(table))
def load_down(context: Any, builder: Any, sig: Any, table: Any, row: Any, column: Any) -> Any:
    """load_down(table, row, column): a column from `row` down, repeating the table's last row."""
    array = _fields(context, builder, sig, table)
    rows, width = (builder.extract_value(array.shape, axis) for axis in (0, 1))
    last = builder.sub(rows, rows.type(1))
    value = ir.Constant(context.get_value_type(sig.return_type), None)
    for index in range(WIDTH):
        at = builder.add(row, row.type(index))
        at = builder.select(builder.icmp_signed("<", at, last), at, last)
        cell = builder.gep(array.data, [builder.add(builder.mul(at, width), column)])
        value = builder.insert_element(value, builder.load(cell), _I32(index))
    return value


@_primitive(lambda array, at, value: types.none)
def store_rounded(context: Any, builder: Any, sig: Any, array: Any, at: Any, value: Any) -> None:
    """store_rounded(array, at, lanes): write float64 lanes into a float32 array."""
    singles = builder.fptrunc(value, ir.VectorType(ir.FloatType(), WIDTH))
    pointer = _address(context, builder, sig, array, at)[0]
    builder.store(singles, builder.bitcast(pointer, singles.type.as_pointer()), align=4)


@_primitive(lambda array, at: types.none)
def prefetch(context: Any, builder: Any, sig: Any, array: Any, at: Any) -> None:
    """prefetch(array, at): start to bring in a cache line. `at` may lie beyond the array."""
    pointer = builder.bitcast(
        _address(context, builder, sig, array, at)[0], ir.IntType(8).as_pointer()
    )
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, _I32(0), _I32(3), _I32(1))


@_primitive(lambda array, value: _lanes_of(array))
def repeat(context: Any, builder: Any, sig: Any, array: Any, value: Any) -> Any:
    """repeat(array, number): the number in each of the lanes that `load(array, ...)` gives."""
    return _convert(context, builder, value, sig.args[1], sig.return_type)


@_primitive(lambda value, index: value.dtype)
def lane(context: Any, builder: Any, sig: Any, value: Any, index: Any) -> Any:
    """lane(lanes, index): one of the values."""
    return builder.extract_element(value, index)


@_primitive(lambda mask: types.int64)
def bits(context: Any, builder: Any, sig: Any, mask: Any) -> Any:
    """bits(mask): an integer with bit i set where lane i is true."""
    return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), ir.IntType(64))


@_primitive(lambda value: value.dtype)
def total(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    """total(lanes): their sum, by folding in halves."""
    while value.type.count > 1:
        half = value.type.count // 2
        parts = [ir.Constant(ir.VectorType(_I32, half), [*range(s, s + half)]) for s in (0, half)]
        value = builder.fadd(*(builder.shuffle_vector(value, value, part) for part in parts))
    return builder.extract_element(value, _I32(0))


@_primitive(lambda value: types.float64)
def binade(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    """binade(x): the largest power of two that does not exceed |x|, for a float64."""
    word = ir.IntType(64)
    exponent = builder.and_(builder.bitcast(value, word), word(0x7FF << 52))
    return builder.bitcast(exponent, value.type)
