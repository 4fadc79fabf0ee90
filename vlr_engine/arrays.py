"""Names for the array types used throughout."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def _finite(raw: Any) -> Floats:
    array = np.asarray(raw, dtype=float)
    if not (array.ndim and np.isfinite(array).all()):
        raise ValueError("must be a list of finite numbers")
    return array


SavedFloats = Annotated[Floats, PlainValidator(_finite), PlainSerializer(lambda a: a.tolist())]
"""A field that a file holds as nested lists."""
