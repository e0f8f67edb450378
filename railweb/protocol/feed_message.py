"""A GTFS Realtime FeedMessage from its bytes: protobuf, JSON or protobuf's text form."""

import functools
import json
import math
import re
from typing import Any

from google.protobuf import json_format, text_format
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedMessage

MAX_TEXT_FORM_BYTES = 4 * 2**20  # its parser is slow
_WHOLE = (
    FieldDescriptor.CPPTYPE_INT32,
    FieldDescriptor.CPPTYPE_INT64,
    FieldDescriptor.CPPTYPE_UINT64,
)
_FAULTS = (DecodeError, ValueError, TypeError, OverflowError, RecursionError)


def parse_feed(content: bytes) -> Any:
    """Raises ValueError."""
    for parse in (FeedMessage.FromString, _from_json, _from_text):
        try:
            if (feed := parse(content)).HasField("header"):
                return feed
        except (*_FAULTS, text_format.Error, json_format.Error):
            continue
    raise ValueError("the message is not GTFS Realtime")


def _from_json(content: bytes) -> Any:
    """An entity that does not fit is kept with only its id, so that it is counted."""
    document = json.loads(content)
    if not isinstance(document, dict):
        raise TypeError
    # Some servers wrap it in an answer of their own.
    found = (_respelled(value, FeedMessage.DESCRIPTOR) for value in (document, *document.values()))
    fields = next((one for one in found if isinstance(one, dict) and "header" in one), {})
    entities, feed = fields.pop("entity", []), FeedMessage()
    json_format.ParseDict(fields, feed, ignore_unknown_fields=True)
    for number, entity in enumerate(entities, 1):
        try:
            json_format.ParseDict(entity, added := feed.entity.add(), ignore_unknown_fields=True)
        except (*_FAULTS, json_format.Error):
            added.Clear()
        added.id = added.id or str(number)
    return feed


def _respelled(value: Any, message: Descriptor) -> Any:
    """Feeds write `trip_update`, `tripUpdate` or `TripUpdates`, and a list of one as that one."""
    if isinstance(value, list):
        return [_respelled(item, message) for item in value]
    if not isinstance(value, dict):
        return value
    known, fields = _fields_of(message), {}
    for name, item in value.items():
        if (field := known.get(_folded(name))) and item is not None:
            item = [item] if field.is_repeated and not isinstance(item, list) else item
            inner = field.message_type
            fields[field.name] = _respelled(item, inner) if inner else _scalar(item, field)
    return fields


def _scalar(value: Any, field: FieldDescriptor) -> Any:
    if field.type == FieldDescriptor.TYPE_STRING and isinstance(value, int | float):
        return str(value)
    if field.enum_type and isinstance(value, str):
        return value.upper().replace("CANCELLED", "CANCELED")
    if field.cpp_type in _WHOLE and isinstance(value, float) and math.isfinite(value):
        return round(value)
    if isinstance(value, dict) and all(type(value.get(half)) is int for half in ("low", "high")):
        return value["high"] * 2**32 + value["low"] % 2**32  # as JavaScript keeps 64 bits
    return value


@functools.cache
def _fields_of(message: Descriptor) -> dict[str, FieldDescriptor]:
    return {_folded(field.name): field for field in message.fields}


def _folded(name: str) -> str:
    return re.sub("(ies|y|s)$", "", name.replace("_", "").lower())


def _from_text(content: bytes) -> Any:
    if len(content) > MAX_TEXT_FORM_BYTES:
        raise ValueError
    return text_format.Parse(
        content.decode("utf-8-sig"), FeedMessage(), allow_unknown_extension=True
    )
