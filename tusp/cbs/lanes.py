"""Vector instructions over one fact about 32 trains at a time.

Facts lie in a table of 32-bit numbers, with a row for each fact and a column, or *lane*, for each
train. A comparison gives a *mask*, in which bit `i` stands for lane `first + i`. These functions
emit LLVM's portable vector operations, and so do not depend on what the optimizer recognizes.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from tusp.network.jit import inline

LANES = 32

Facts: TypeAlias = NDArray[np.int32]  # [facts, a multiple of LANES]
# From the table, a row, the first lane, and a value or a mask.
Operation: TypeAlias = Callable[[Facts, int, int, int], int]

_FACT, _WORD, _MASK = ir.IntType(32), ir.IntType(64), ir.IntType(LANES)


def _operation(emit: Callable[[Any, Any, Any], Any]) -> Operation:
    def typed(_: Any, facts: Any, row: Any, first: Any, operand: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            table = context.make_array(facts)(context, builder, arguments[0])
            start = cgutils.get_item_pointer(context, builder, facts, table, arguments[1:3])
            vector = builder.bitcast(start, ir.VectorType(_FACT, LANES).as_pointer())
            return emit(builder, builder.load(vector, align=4), arguments[3])

        return types.int64(facts, types.intp, types.intp, types.int64), generate

    operation: Operation = intrinsic(typed)
    return operation


def _comparison(relation: str) -> Operation:
    def emit(builder: Any, lanes: Any, value: Any) -> Any:
        empty = ir.Constant(lanes.type, None)
        first = builder.insert_element(empty, builder.trunc(value, _FACT), _FACT(0))
        holds = builder.icmp_signed(relation, lanes, builder.shuffle_vector(first, empty, empty))
        return builder.zext(builder.bitcast(holds, _MASK), _WORD)

    return _operation(emit)


def _emit_sum(builder: Any, lanes: Any, mask: Any) -> Any:
    chosen = builder.bitcast(builder.trunc(mask, _MASK), ir.VectorType(ir.IntType(1), LANES))
    terms = builder.select(chosen, lanes, ir.Constant(lanes.type, None))
    wide = builder.zext(terms, ir.VectorType(_WORD, LANES))
    name, kind = f"llvm.vector.reduce.add.v{LANES}i64", ir.FunctionType(_WORD, [wide.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [wide])


def _bit_count(_: Any, mask: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@inline
def lowest(mask: int) -> int:
    """Return the first lane of a mask that is not empty."""
    return count(~mask & mask - 1)


equal = _comparison("==")
above = _comparison(">")
below = _comparison("<")
sum_of = _operation(_emit_sum)  # the lanes of a mask, none of them negative
count: Callable[[int], int] = intrinsic(_bit_count)
