"""The two kinds of NumPy array that pass between the layers."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]


def aligned_zeros(size: int) -> Array:
    """Zeros that start at a cache line, where vector loads are quickest."""
    spare = np.zeros(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size]
