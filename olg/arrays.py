"""Array types."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]

# glibc hands freed memory back to the system until it has seen a block this large, and fetching it
# again page by page would take a quarter of a valuation's time. The block is never touched.
np.empty(4_000_000)
