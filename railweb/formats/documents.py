"""TOML files, checked against a type."""

import tomllib
from typing import Any, TypeVar

import msgspec

from detectors.errors import InputError
from railweb.formats.files import File, read_document

T = TypeVar("T")


def read_toml(file: File) -> dict[str, Any]:
    try:
        return tomllib.loads(read_document(file).replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{file}: not valid TOML: {error}") from None


def checked(value: object, kind: type[T], where: str) -> T:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{where}: {error}") from None
