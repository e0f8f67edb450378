"""Other systems' live feeds: GTFS Realtime and ODPT, from a URL or from saved answers."""

import functools
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click
import msgspec

from detectors.errors import InputError
from railweb.agent.options import link_options
from railweb.agent.polling import MAX_BYTES, Poll
from railweb.agent.running import Source
from railweb.formats.files import open_bytes
from railweb.protocol.base import Data, Frame
from railweb.protocol.delays import GtfsRealtime, Odpt, OdptTrain
from railweb.terminal.options import POSITIVE, Number

TRAINS_A_FRAME = 100

Reader = Callable[[bytes], list[Data]]


def feed_options(key_parameter: str) -> Callable[[Callable[[], Reader]], Callable[..., None]]:
    """Makes a command of a function that gives the reader of one answer."""

    def decorate(reader: Callable[[], Reader]) -> Callable[..., None]:
        @click.argument("feeds", metavar="URL_OR_FILE...", nargs=-1, required=True)
        @click.option("--every-s", type=Number(min=1), default=30, show_default=True)
        @click.option("--timeout-s", type=POSITIVE, default=20, show_default=True)
        @click.option("--key", envvar="RAILWEB_FEED_KEY", show_envvar=True, help="The feed's key.")
        @click.option("--key-parameter", default=key_parameter, show_default=True)
        @click.option("--key-header", help="Send the key in this header, not in the query.")
        @link_options
        @functools.wraps(reader)
        def command(feeds: tuple[str, ...], source: str, **polling: Any) -> list[Source]:
            urls = [feed for feed in feeds if feed.startswith(("http://", "https://"))]
            saved = [_saved(Path(feed), reader()) for feed in feeds if feed not in urls]
            answers = [iter(saved), *(Poll(url, **polling).answers(reader()) for url in urls)]
            return [_frames(source, some) for some in answers]

        return command

    return decorate


def _saved(file: Path, read: Reader) -> list[Data]:
    with open_bytes(file) as stream:
        try:
            return read(stream.read(MAX_BYTES))
        except ValueError as error:
            raise InputError(f"{file}: {error}") from None


def _frames(source: str, answers: Iterator[list[Data]]) -> Iterator[Frame]:
    return (Frame(source, datetime.now(UTC), data) for answer in answers for data in answer)


def read_gtfs_realtime(content: bytes) -> list[Data]:
    feed = GtfsRealtime(content).parsed()
    parts = (
        type(feed)(header=feed.header, entity=feed.entity[n : n + TRAINS_A_FRAME])
        for n in range(0, max(len(feed.entity), 1), TRAINS_A_FRAME)
    )
    return [GtfsRealtime(part.SerializePartialToString()) for part in parts]


def read_odpt_trains(content: bytes) -> list[Data]:
    trains = msgspec.json.decode(content.decode("utf-8-sig"), type=list[OdptTrain])
    starts = range(0, max(len(trains), 1), TRAINS_A_FRAME)
    return [Odpt(trains[n : n + TRAINS_A_FRAME]) for n in starts]


@click.command("gtfs-rt")
@feed_options("api_key")
def gtfs_rt() -> Reader:
    """Poll GTFS Realtime trip updates and vehicle positions, or send saved ones.

    \b
    Example:
      railweb agent gtfs-rt https://feeds.example/trips.pb --key-header x-api-key
    """
    return read_gtfs_realtime


@click.command()
@feed_options("acl:consumerKey")
def odpt() -> Reader:
    """Poll ODPT's odpt:Train, or send saved answers.

    \b
    Example:
      railweb agent odpt 'https://api.odpt.org/api/v4/odpt:Train?odpt:operator=odpt.Operator:Toei'
    """
    return read_odpt_trains


COMMANDS = [gtfs_rt, odpt]
