"""Array types of the statistics."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
# Either one value per parameter, or columns of draws that broadcast against the dose levels.
Parameters = Mapping[str, Any]
