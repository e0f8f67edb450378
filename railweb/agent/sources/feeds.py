"""Other systems' live feeds: GTFS Realtime and ODPT, from a URL or from saved answers."""

import functools
import hashlib
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import click
import msgspec

from detectors.errors import InputError
from railweb.agent.options import link_options
from railweb.agent.polling import MAX_BYTES, Poll
from railweb.agent.running import Source
from railweb.agent.sensors import PATIENCE_S, Times, Watch, Watched
from railweb.formats.files import open_bytes
from railweb.protocol.base import Data, Frame
from railweb.protocol.delays import (
    ENTITIES_A_PART,
    FeedAnswer,
    GtfsRealtime,
    Odpt,
    OdptNotice,
    OdptTrain,
)
from railweb.terminal.options import POSITIVE, Number

T = TypeVar("T")

TRAINS_A_FRAME = ENTITIES_A_PART

Reader = Callable[[bytes], list[Data]]


def feed_options(
    key_parameter: str, kind: str = ""
) -> Callable[[Callable[[], Reader]], Callable[..., None]]:
    """Makes a command of a function that gives the reader of one answer."""

    def decorate(reader: Callable[[], Reader]) -> Callable[..., None]:
        @click.argument("feeds", metavar="URL_OR_FILE...", nargs=-1, required=True)
        @click.option("--every-s", type=Number(min=1), default=30, show_default=True)
        @click.option("--timeout-s", type=POSITIVE, default=20, show_default=True)
        @click.option("--key", envvar="RAILWEB_FEED_KEY", show_envvar=True, help="The feed's key.")
        @click.option("--key-parameter", default=key_parameter, show_default=True)
        @click.option("--key-header", help="Send the key in this header, not in the query.")
        @click.option("--timetable", default="", help="Whose ids it uses, if that is in doubt.")
        @link_options
        @functools.wraps(reader)
        def command(
            feeds: tuple[str, ...], source: str, timetable: str, **polling: Any
        ) -> list[Source]:
            urls = [feed for feed in feeds if feed.startswith(("http://", "https://"))]
            saved = [_saved(Path(feed), reader()) for feed in feeds if feed not in urls]

            def polled(poll: Poll) -> Watched:
                watch = Watch(first_s=PATIENCE_S)
                watch.advice = "Fetch the address on this box with curl, and check the key."
                answers = poll.answers(reader(), watch=watch)
                frames = _frames(source, answers, timetable, poll)
                return Watched(frames, source, kind, Times.BOX, watch)

            files = _frames(source, iter(saved), timetable)
            return [
                Watched(files, source, kind, Times.BOX, is_file=True),
                *(polled(Poll(url, **polling)) for url in urls),
            ]

        return command

    return decorate


def _saved(file: Path, read: Reader) -> list[Data]:
    with open_bytes(file) as stream:
        try:
            return read(stream.read(MAX_BYTES))
        except ValueError as error:
            raise InputError(f"{file}: {error}") from None


def _frames(
    source: str, answers: Iterator[list[Data]], timetable: str, poll: Poll | None = None
) -> Iterator[Frame]:
    for answer in answers:
        fetched = datetime.now(UTC)
        for data in answer:
            yield Frame(source, fetched, labelled(data, timetable, poll))


def labelled(data: Data, timetable: str, poll: Poll | None) -> Data:
    """With which feed it is from, and whose ids it uses."""
    if poll and isinstance(data, FeedAnswer):
        data.feed, data.every_s = feed_name(poll.url), min(poll.every_s, 86_400)
    if isinstance(data, GtfsRealtime):
        data.timetable = timetable
    return data


def feed_name(url: str) -> str:
    """It tells one address from another, and shows no key that either may hold."""
    return f"{urlsplit(url).hostname!s:.100} #{hashlib.sha256(url.encode()).hexdigest()[:4]}"


def _parts(items: Sequence[T]) -> Iterator[tuple[Sequence[T], bool]]:
    """Each with whether more follow. The last is never a full one, which might not be the last."""
    for start in range(0, len(items) + 1, TRAINS_A_FRAME):
        yield items[start : start + TRAINS_A_FRAME], start + TRAINS_A_FRAME <= len(items)


def read_gtfs_realtime(content: bytes) -> list[Data]:
    feed = GtfsRealtime(content).parsed()
    return [
        GtfsRealtime(
            type(feed)(header=feed.header, entity=part).SerializePartialToString(), more=more
        )
        for part, more in _parts(feed.entity)
    ]


def read_odpt_trains(content: bytes) -> list[Data]:
    """An object that cannot be read is counted, unless none can."""
    objects = msgspec.json.decode(content.decode("utf-8-sig"), type=list[dict[str, Any]])
    trains: list[OdptTrain] = []
    notices: list[OdptNotice] = []
    errors = []
    for fields in objects:
        try:
            if fields.get("@type") == "odpt:TrainInformation":
                notices.append(msgspec.convert(fields, OdptNotice))
            else:
                trains.append(msgspec.convert(fields, OdptTrain, strict=False))
        except msgspec.ValidationError as error:
            errors.append(error)
    if errors and not (trains or notices):
        raise errors[0]
    parts = [Odpt(list(part), more=more) for part, more in _parts(trains)]
    parts[-1].notices, parts[-1].unreadable = notices, len(errors)
    return list(parts)


@click.command("gtfs-rt")
@feed_options("api_key", GtfsRealtime.kind)
def gtfs_rt() -> Reader:
    """Poll GTFS Realtime trip updates, vehicle positions and alerts, or send saved ones.

    \b
    Example:
      railweb agent gtfs-rt https://feeds.example/trips.pb --key-header x-api-key
    """
    return read_gtfs_realtime


@click.command()
@feed_options("acl:consumerKey", Odpt.kind)
def odpt() -> Reader:
    """Poll ODPT's odpt:Train and odpt:TrainInformation, or send saved answers.

    \b
    Example:
      railweb agent odpt 'https://api.odpt.org/api/v4/odpt:Train?odpt:operator=odpt.Operator:Toei'
    """
    return read_odpt_trains


COMMANDS = [gtfs_rt, odpt]
