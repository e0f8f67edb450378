"""The job that reads and saves uploads, and ends those whose worker died."""

import logging
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal

from django.conf import settings

from detectors.errors import InputError
from railweb import environment
from railweb.core import claims, clock, retention
from railweb.core.broker import BROKER_ERRORS, broker
from railweb.core.database import exclusive, in_turn
from railweb.core.outages import is_outage
from railweb.setup.models import Upload, UploadPart
from railweb.setup.uploads import reading

log = logging.getLogger(__name__)

State = Upload.State
Step = Literal["unpacking", "reading", "checking", "saving"]

KEPT = timedelta(days=1)
ALIVE_S = 30.0  # one call into a parser may keep the thread that says so waiting
INTERRUPTED = "It was cut short by a restart, or for lack of memory or time."
_STARTS = {State.TO_READ: State.READING, State.TO_SAVE: State.SAVING}


class _Discarded(Exception):
    pass


def step_of(upload: Upload) -> str | None:
    with suppress(*BROKER_ERRORS):
        if upload.state in _STARTS.values() and (step := broker().get(_key(upload))):
            return step.decode()
    return None


def work() -> None:
    for begun in Upload.objects.filter(state__in=_STARTS.values()):
        if not claims.is_claimed(_key(begun), ALIVE_S):
            _move(begun, State.FAILED, error=INTERRUPTED)
    for old in Upload.objects.filter(since__lt=retention.now() - KEPT):
        with in_turn():
            old.delete()
    if upload := Upload.objects.filter(state__in=_STARTS).order_by("since").first():
        if claims.claim(_key(upload), ALIVE_S, "unpacking"):
            with _alive(upload) as take_step:
                if _move(upload, _STARTS[State(upload.state)]):
                    _carry_out(upload, take_step)
    elif not Upload.objects.filter(state__in=_STARTS.values()):
        shutil.rmtree(_folder(), ignore_errors=True)  # what a killed worker left


def _carry_out(upload: Upload, take_step: Callable[[Step], None]) -> None:
    options, folder = reading.Options(**upload.options), _folder() / str(upload.pk)

    @contextmanager
    def with_its_record(name: str) -> Iterator[None]:
        """So that it is said to be saved if, and only if, it is."""
        take_step("saving")
        with exclusive(name):
            if not _move(upload, State.SAVED):
                raise _Discarded
            upload.parts.all().delete()
            yield

    state = upload.state
    try:
        files = _unpacked(upload, folder)
        take_step("reading")
        content = reading.read(files, options)
        take_step("checking")
        if state == State.READING:
            _move(upload, State.FOUND, found=reading.preview(content).dict())
        elif notes := content.save(with_its_record):
            _move(upload, State.SAVED, found={**upload.found, "notes": notes})
    except (_Discarded, UploadPart.DoesNotExist):
        pass
    except Exception as error:
        cause = str(error).replace(f"{folder}/", "").replace(str(folder), str(upload))
        if not isinstance(error, InputError):
            log.log(logging.WARNING if is_outage(error) else logging.ERROR, upload, exc_info=True)
            cause = f"The server could not take it ({type(error).__name__}: {cause:.200})."
        upload.state = state
        _move(upload, State.FAILED, error=cause.replace("\0", " "))
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move(upload: Upload, state: str, **fields: Any) -> bool:
    """False if another has moved or discarded it meanwhile."""
    with in_turn():
        unmoved = Upload.objects.filter(pk=upload.pk, state=upload.state)
        upload.state = state
        return bool(unmoved.update(state=state, since=clock.now(), **fields))


def _unpacked(upload: Upload, folder: Path) -> list[Path]:
    environment.private_folder(folder)
    ids = iter(list(upload.parts.order_by("number").values_list("id", flat=True)))
    held, paths = b"", []
    for file in upload.files:
        paths.append(folder / file["name"])
        left_bytes = file["size_bytes"]
        with paths[-1].open("wb") as stream:
            while left_bytes:
                held = held or bytes(UploadPart.objects.get(pk=next(ids, 0)).content)
                written = stream.write(held[:left_bytes])
                held, left_bytes = held[written:], left_bytes - written
    return paths


@contextmanager
def _alive(upload: Upload) -> Iterator[Callable[[Step], None]]:
    """Keeps its step in the broker, as the database is in a transaction meanwhile."""
    steps, ended = ["unpacking"], threading.Event()

    def keep_saying() -> None:
        while not ended.wait(0.3):
            with suppress(*BROKER_ERRORS):
                broker().set(_key(upload), steps[-1], px=round(1000 * ALIVE_S))

    (thread := threading.Thread(target=keep_saying, daemon=True)).start()
    try:
        yield steps.append
    finally:
        ended.set()
        thread.join()
        claims.release(_key(upload))


def _key(upload: Upload) -> str:
    return f"upload:{upload.pk}"


def _folder() -> Path:
    return settings.DATA_FOLDER / "uploads"
