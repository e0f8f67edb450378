"""A GTFS Realtime FeedMessage from its bytes: protobuf, JSON or protobuf's text form."""

import json
import re
from typing import Any

from google.protobuf import json_format, text_format
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import DecodeError
from google.transit.gtfs_realtime_pb2 import FeedMessage

MAX_TEXT_FORM_BYTES = 4 * 2**20  # its parser is slow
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
    fields = _respelled(json.loads(content), FeedMessage.DESCRIPTOR)
    if not isinstance(fields, dict):
        raise TypeError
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
    """Feeds write `trip_update`, `tripUpdate` or `TripUpdates`, and ids as numbers."""
    if isinstance(value, list):
        return [_respelled(item, message) for item in value]
    if not isinstance(value, dict):
        return value
    known = {_folded(field.name): field for field in message.fields}
    fields = {}
    for name, item in value.items():
        if (field := known.get(_folded(name))) and item is not None:
            if field.message_type:
                item = _respelled(item, field.message_type)
            elif field.type == FieldDescriptor.TYPE_STRING and isinstance(item, int | float):
                item = str(item)
            fields[field.name] = item
    return fields


def _folded(name: str) -> str:
    return re.sub("(ies|y|s)$", "", name.replace("_", "").lower())


def _from_text(content: bytes) -> Any:
    if len(content) > MAX_TEXT_FORM_BYTES:
        raise ValueError
    return text_format.Parse(
        content.decode("utf-8-sig"), FeedMessage(), allow_unknown_extension=True
    )
