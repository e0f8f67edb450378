"""What GTFS Realtime and ODPT feeds say of runs, vehicles and lines."""

from datetime import datetime
from typing import Any

from railweb.delays.journal import Journal
from railweb.delays.realtime.answers import Answer
from railweb.delays.realtime.feeds import FeedState
from railweb.delays.realtime.odpt import take_train
from railweb.protocol.base import Frame
from railweb.protocol.delays import OdptTrain
from railweb.protocol.positions import Fix


def vehicle_fixes(journal: Journal, feed: Any, frame_s: float) -> list[Frame[Fix]]:
    """Of one message by itself, as are the next two."""
    return [fix for fix, _ in Answer(journal, FeedState(), feed, frame_s).vehicles()]


def take_gtfs_realtime(journal: Journal, feed: Any, frame_s: float) -> None:
    Answer(journal, FeedState(), feed, frame_s).take()


def take_odpt_train(journal: Journal, train: OdptTrain, frame_time: datetime) -> None:
    take_train(journal, FeedState(), train, frame_time.timestamp())
