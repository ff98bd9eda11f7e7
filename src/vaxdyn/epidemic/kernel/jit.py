"""How the engine is compiled, and three processor instructions that Numba does not offer."""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from vaxdyn.core.compile import kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# The engine allocates nothing, so Numba's reference counting is switched off.
_INNER = {"_nrt": False, "cache": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls."""
    return kernel(_nrt=False, no_cfunc_wrapper=True)(function)


def process(function: Function) -> Function:
    """Compile a function that runs a few times a day."""
    return kernel(**_INNER)(function)


def inlined(function: Function) -> Function:
    """Compile a function that runs once for each event."""
    return kernel(forceinline=True, **_INNER)(function)


def _prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to load ``array[index]`` into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, keep_close, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(instruction, [address, for_reading, keep_close, as_data])

    return types.none(array, types.int64), generate


def _reinterpreted(typing: Any, value: Any) -> Any:
    """The same 64 bits: a float's as an integer, or an integer's as a float."""
    other = types.int64 if value == types.float64 else types.float64

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(other))

    return other(value), generate


def _select(typing: Any, condition: Any, first: Any, second: Any) -> Any:
    """``first if condition else second``, without a branch."""
    kind = typing.unify_types(types.unliteral(first), types.unliteral(second))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*values)

    return kind(types.boolean, kind, kind), generate


select: Callable[[Any, Any, Any], Any] = intrinsic(_select)
prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
reinterpreted: Callable[[Any], Any] = intrinsic(_reinterpreted)
