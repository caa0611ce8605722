"""NumPy records, which the kernels use as plain structures."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[Any]

NONE = -1


def record_type(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def records_of(dtype: np.dtype[Any], rows: Iterable[Mapping[str, object]]) -> Records:
    """Build records from rows that name their fields. A field that a row leaves out is zero."""
    blank = dict.fromkeys(dtype.names or (), 0)
    # A misspelt field makes a row too long, which NumPy refuses.
    return np.array([tuple({**blank, **row}.values()) for row in rows], dtype)


def record_of(dtype: np.dtype[Any], **fields: object) -> Record:
    return records_of(dtype, [fields])[0]
