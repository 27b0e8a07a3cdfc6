"""Array types. Each array's axes and unit are stated where it is defined."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.signedinteger]
Flags = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=np.ndarray)


def frozen(array: _Array) -> _Array:
    """Return a read-only copy, which shares no memory with the rest of a larger array."""
    copy = array.copy()
    copy.flags.writeable = False
    return copy
