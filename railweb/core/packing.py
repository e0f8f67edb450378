"""Dataclasses and their arrays as versioned bytes: detector state and models. Never pickles."""

from typing import Any, TypeVar, get_origin

import msgspec
import numpy as np

from detectors.errors import InputError

T = TypeVar("T")

VERSION = 2


def _from_array(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(f"cannot pack a {type(value).__name__}")


def _to_array(kind: Any, value: Any) -> Any:
    if np.ndarray not in (kind, get_origin(kind)):
        raise NotImplementedError(f"cannot unpack a {kind}")
    dtype, shape, data = value
    return np.frombuffer(data, dtype).reshape(shape).copy()


def pack(value: object) -> bytes:
    return bytes([VERSION]) + msgspec.msgpack.encode(value, enc_hook=_from_array)


def unpack(data: bytes | memoryview, kind: type[T]) -> T:
    """A field added to `kind` since `data` was packed needs a default."""
    data = bytes(data)
    if data[0] > VERSION:
        raise InputError(f"a stored {kind.__name__} comes from a newer release of Railweb")
    return msgspec.msgpack.decode(data[1:], type=kind, dec_hook=_to_array)
