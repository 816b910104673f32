"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]

# Any integer dtype, or Python integers in an object array where 64 bits are too few.
IntArray = NDArray[Any]
