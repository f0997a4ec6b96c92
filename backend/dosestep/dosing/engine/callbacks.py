"""The two C functions by which nutpie calls a model. They do what its own do, and compile in a fraction of the time.

They only pass numbers in and out: the arithmetic is PyTensor's. nutpie has no option for this, so its builders are
replaced for the length of a compile.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

import numba
from numba import carray, types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import make_array, populate_array

from dosestep.arrays import Array

DOUBLES = types.CPointer(types.double)
# nutpie's codes. After a positive one the sampler counts a divergence and goes on.
WRONG_SIZE, NO_VALUES, RAISED, GRADIENT_NOT_FINITE, LOGP_NOT_FINITE = -1, -2, 1, 3, 4


def _reader(record: Any, keys: Sequence[str], data: Mapping[str, Array]) -> Any:
    """Gives the model's data as a tuple of arrays, from the addresses and shapes in nutpie's record."""
    arrays = types.Tuple([numba.typeof(data[key]) for key in keys])

    def offset(*path: str) -> int:
        total, within = 0, record.dtype
        for name in ("shared", *path):
            within, start = within.fields[name]
            total += start
        return total

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def read(at: int, kind: Any) -> Any:
            return builder.load(cgutils.pointer_add(builder, arguments[0], at, kind.as_pointer()))

        values = []
        for key, kind in zip(keys, arrays, strict=True):
            array, size = make_array(kind)(context, builder), context.get_constant(types.intp, data[key].itemsize)
            first = offset("shape", key)
            shape = [read(first + axis * types.intp.bitwidth // 8, cgutils.intp_t) for axis in range(kind.ndim)]
            strides = [size] * kind.ndim
            for axis in reversed(range(1, kind.ndim)):
                strides[axis - 1] = builder.mul(strides[axis], shape[axis])
            populate_array(array, read(offset("data", key), array.data.type), shape, strides, size, meminfo=None)
            values.append(array._getvalue())
        return context.make_tuple(builder, arrays, values)

    return intrinsic(lambda _context, address: (arrays(address), generate))


def _logp(size: int, model: Any, record: Any, keys: Sequence[str], data: Mapping[str, Array]) -> tuple[Any, Any]:
    read = _reader(record, keys, data)

    def logp(given: int, point: Any, gradient_out: Any, logp_out: Any, address: Any) -> int:
        if given != size:
            return WRONG_SIZE
        inputs = (carray(point, (size,)), *read(address))
        try:
            value, gradient = model(*inputs)
        except Exception:
            return RAISED
        logp_out[0], finite = value.item(), True
        for i in range(size):
            gradient_out[i] = gradient[i]
            finite &= math.isfinite(gradient[i])
        if not finite:
            return GRADIENT_NOT_FINITE
        return 0 if math.isfinite(logp_out[0]) else LOGP_NOT_FINITE

    return logp, types.int64(types.uint64, DOUBLES, DOUBLES, DOUBLES, types.voidptr)


def _expand(
    size: int, expanded: int, model: Any, record: Any, keys: Sequence[str], data: Mapping[str, Array]
) -> tuple[Any, Any]:
    read = _reader(record, keys, data)

    def expand(given: int, wanted: int, point: Any, out: Any, address: Any) -> int:
        if given != size or wanted != expanded:
            return WRONG_SIZE
        inputs = (carray(point, (size,)), *read(address))
        try:
            (values,) = model(*inputs)
        except Exception:
            return NO_VALUES
        if len(values) != expanded:
            return NO_VALUES
        for i in range(expanded):
            out[i] = values[i]
        return 0

    return expand, types.int64(types.uint64, types.uint64, DOUBLES, DOUBLES, types.voidptr)


@contextmanager
def plain_callbacks() -> Iterator[None]:
    with patch.multiple("nutpie.compile_pymc", _make_c_logp_func=_logp, _make_c_expand_func=_expand):
        yield
