"""What turns a function that makes sources into a `railweb agent` command."""

import functools
import hashlib
import logging
import signal
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from railweb import environment
from railweb.agent.link import Link
from railweb.agent.replay import Replay
from railweb.agent.running import Source, run_agent
from railweb.agent.spool import DEFAULT_MAX_BYTES, Spool
from railweb.agent.zone import RailwayZone
from railweb.formats.cells import parse_time
from railweb.formats.dialect import Dialect
from railweb.terminal.options import POSITIVE, ZONE_CHOOSER, Number, chosen_zone
from railweb.terminal.output import say, working

DEFAULT_SERVER = "http://127.0.0.1:8000"
PLANS = "railweb.plans"  # a list in click's `meta`: a command adds its plan, and does not run


@dataclass(frozen=True)
class Plan:
    """What a command would send, and where."""

    server: str
    token: str | None
    source: str
    make_sources: Callable[[], Sequence[Source]]


def link_options(make_sources: Callable[..., Sequence[Source]]) -> Callable[..., None]:
    """Add the flags of the link, pass on `source`, and run the sources that come back."""

    @click.option(
        "--server",
        envvar="RAILWEB_SERVER",
        default=DEFAULT_SERVER,
        show_default=True,
        show_envvar=True,
    )
    @click.option(
        "--token",
        envvar="RAILWEB_TOKEN",
        required=True,
        show_envvar=True,
        help="From `railweb token NAME --role agent`.",
    )
    @click.option(
        "--source",
        default=socket.gethostname(),
        help="The train, crossing or monitor.  [default: the host name]",
    )
    @click.option(
        "--spool",
        type=click.Path(dir_okay=False, path_type=Path),
        help="The spool file.  [default: one in RAILWEB_DATA]",
    )
    @click.option(
        "--spool-mb",
        type=POSITIVE,
        default=DEFAULT_MAX_BYTES // 2**20,
        show_default=True,
        help="Past this, the oldest frames are dropped.",
    )
    @functools.wraps(make_sources)
    def command(
        server: str, token: str, spool: Path | None, spool_mb: float, **options: Any
    ) -> None:
        if (plans := click.get_current_context().meta.get(PLANS)) is not None:
            make = functools.partial(make_sources, **options)
            plans.append(Plan(server, token, options["source"], make))
            return
        logging.basicConfig(format="%(asctime)s %(message)s")
        # The link reports its own losses.
        logging.getLogger("websockets").setLevel(logging.CRITICAL)
        path = spool or _default_spool(server, options["source"])
        zone = RailwayZone(server, token, path.with_name(f"{path.name}-zone"))
        click.get_current_context().meta[ZONE_CHOOSER] = zone.unless_set
        sources = make_sources(**options)
        max_bytes = round(spool_mb * 2**20)
        with _tidy_on_sigterm(), closing(Spool(path, max_bytes)) as opened, working("Sending"):
            link = Link(server, token, opened)
            link.pulse.take_zone = zone.take
            try:
                run_agent(link, sources)
            except KeyboardInterrupt:
                if not link.failures and all(getattr(s, "is_file", False) for s in sources):
                    link.say_ended()
                raise
        tally = link.tally
        say(f"Delivered {tally.acknowledged} frames, of which {tally.rejected} were rejected.")
        if tally.rejected:
            raise SystemExit(1)

    return command


class _Terminated(KeyboardInterrupt):
    pass


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    """The block is left as at Ctrl-C, and then the signal ends the process as it would have."""

    def stop(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    except _Terminated:
        signal.raise_signal(signal.SIGTERM)
        raise SystemExit(128 + signal.SIGTERM) from None  # a container's first process ignores it
    finally:
        signal.signal(signal.SIGTERM, before)


def _default_spool(server: str, source: str) -> Path:
    sensor = click.get_current_context().info_name
    name = hashlib.sha256(f"{server} {source}".encode()).hexdigest()[:12]
    return environment.data_folder() / "spools" / f"{sensor}-{name}.sqlite3"


def replay_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags of a replay, and pass them on as `replay`."""

    @click.option(
        "--pace",
        type=Number(min=0),
        default=1.0,
        show_default=True,
        help="Times real time; 0 is as fast as possible.",
    )
    @click.option("--keep-times", is_flag=True, help="Send the file's own times, as history.")
    @click.option("--since", metavar="TIME", help="Leave out what the file has before this.")
    @click.option("--until", metavar="TIME", help="Leave out what the file has after this.")
    @functools.wraps(command)
    def with_replay(
        pace: float, keep_times: bool, since: str | None, until: str | None, **options: Any
    ) -> Any:
        dialect = options.get("dialect") or Dialect(chosen_zone(None))
        try:
            span = [parse_time(text, dialect) if text else None for text in (since, until)]
        except ValueError as error:
            raise click.BadParameter(str(error), param_hint="--since or --until") from None
        return command(replay=Replay(pace, keep_times, *span), **options)

    return with_replay
