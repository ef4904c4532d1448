"""Comparisons of time tags that hold over the whole int64 range."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lrspin_des._jit import kernel, rule

Times: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.int64]


@rule
def beyond(early: int, late: int, window: int) -> bool:
    """Whether late − early > window. Unsigned, the difference cannot overflow."""
    return bool((late > early) & (np.uint64(late) - np.uint64(early) > np.uint64(window)))


@rule
def at(times: Times, index: int) -> int:
    """`times[index]`, without the test for a negative index that would slow an inner loop."""
    return times[np.uint64(index)]  # type: ignore[no-any-return]


@kernel
def is_sorted(times: Times) -> bool:
    steps_back = 0
    for index in range(len(times) - 1):
        steps_back += at(times, index + 1) < at(times, index)
    return steps_back == 0


def frozen(column: NDArray[Any]) -> NDArray[Any]:
    """A read-only view. Numba would compile a kernel again for each mix of writable arguments."""
    view = np.ascontiguousarray(column).view()
    view.flags.writeable = False
    return view
