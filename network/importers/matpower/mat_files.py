"""The variables of a binary `.mat` file."""

import zlib
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from ...errors import InputError
from ...files.decoding import read_bytes
from ...files.limits import MEGABYTE
from ..imported import FILE_BYTES

_HEADER_BYTES = 128
_COMPRESSED = 15  # the type of an element that holds a zlib stream
_CHUNK_BYTES = 16_384  # unpacks to 17 MB at most


def read_variables(path: Path) -> dict[str, Any]:
    content = read_bytes(path, FILE_BYTES)
    if _unpacks_too_large(content):
        raise InputError(f"{path.name} unpacks to more than the limit of {FILE_BYTES // MEGABYTE} MB.")
    try:
        variables = loadmat(BytesIO(content))
    except NotImplementedError:
        raise InputError(f"{path.name} is in MATLAB's v7.3 format. Save it again with -v7.") from None
    except Exception as error:  # SciPy has no error class of its own for a damaged file
        raise InputError(f"{path.name} cannot be read as a MATLAB file ({error}). Save it with -v7.") from None
    return {name: _unwrapped(value) for name, value in variables.items() if not name.startswith("__")}


def _unpacks_too_large(content: bytes) -> bool:
    """After the header, each variable is a type and a length of four bytes each, and then that many bytes."""
    order = "big" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"MI" else "little"
    at, total = _HEADER_BYTES, 0
    while at < len(content) and (kind := int.from_bytes(content[at : at + 4], order)):
        start = at + 8
        at = min(start + int.from_bytes(content[at + 4 : start], order), len(content))
        if kind != _COMPRESSED:
            continue
        stream = zlib.decompressobj()
        for first in range(start, at, _CHUNK_BYTES):
            try:
                total += len(stream.decompress(content[first : min(first + _CHUNK_BYTES, at)]))
            except zlib.error:
                return False  # SciPy stops at the same place, and names the damage
            if total > FILE_BYTES:
                return True
    return False


def _unwrapped(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
        return {name: value[name].item() for name in value.dtype.names}
    return value
