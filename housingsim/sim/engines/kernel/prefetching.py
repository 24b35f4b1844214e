"""Asking the processor for a cohort's rows before they are read.

A twin has thousands of rows, which people read at random. Waiting for them to come from memory
would be a quarter of a run.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from housingsim.compiling import compiled_in_place
from housingsim.sim.engines.system import System

_CACHE_LINE = 64


@compiled_in_place
def prefetch_cohort(system: System, cohort: int) -> None:
    """Fetch what a newcomer will read. It changes nothing, and any number is safe."""
    for offset in range(0, 3 * _CACHE_LINE, _CACHE_LINE):
        _prefetch(system.leaving_rates, cohort, offset)
        _prefetch(system.loop.housed_alone, cohort, offset)
    for offset in range(0, 2 * _CACHE_LINE, _CACHE_LINE):
        _prefetch(system.loop.durations.factors, cohort, offset)
    _prefetch(system.loop.returns_as, cohort, 0)
    _prefetch(system.tables.spans, cohort, 0)
    _prefetch(system.tables.fixed_points, cohort, 0)
    _prefetch(system.tables.head_starts, cohort, 0)


def _typed_prefetch(_: Any, table: Any, row: Any, offset: Any) -> tuple[Any, Any]:
    """LLVM's prefetch of the byte at an offset within a table's row. No address can fault."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(table)(context, builder, arguments[0])
        into_table = builder.mul(arguments[1], builder.extract_value(array.strides, 0))
        start = builder.bitcast(array.data, cgutils.voidptr_t)
        address = builder.gep(start, [builder.add(into_table, arguments[2])])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch")
        # For reading, into every level of the cache, as data.
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return types.void(table, types.intp, types.intp), generate


_prefetch: Any = intrinsic(_typed_prefetch)
