"""An upload is announced, sent in parts, read, and then accepted or dropped."""

import unicodedata
from datetime import datetime
from typing import Annotated

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from detectors.errors import InputError
from railweb.accounts.api import ADMINISTRATORS, caller_of
from railweb.core import clock
from railweb.core.database import exclusive, in_turn
from railweb.setup.jobs import IMPORT
from railweb.setup.models import Upload, UploadPart
from railweb.setup.uploads import importing
from railweb.setup.uploads.reading import Found, Options

MAX_BYTES = 200 * 2**20
MAX_FILES = 20
MAX_OPEN = 5
MAX_NAME_BYTES = 200
PART_BYTES = 2**20  # some seconds of a poor link

State = Upload.State
router = Router(auth=ADMINISTRATORS)


class FileName(Schema):
    name: str
    size_bytes: Annotated[int, Field(ge=0)]


class NewUpload(Schema):
    files: Annotated[list[FileName], Field(min_length=1)]


class UploadRow(NewUpload):
    id: int
    state: Upload.State
    since: datetime
    author: str
    options: Options
    error: str
    step: importing.Step | None
    part_bytes: int = PART_BYTES

    @staticmethod
    def resolve_step(upload: Upload) -> str | None:
        return importing.step_of(upload)


@router.get("/uploads", response=list[UploadRow])
@paginate
def uploads(request: HttpRequest) -> QuerySet[Upload]:
    """Those of the last day, newest first."""
    return Upload.objects.defer("found").order_by("-id")


@router.post("/uploads", response=UploadRow)
def announce(request: HttpRequest, new: NewUpload) -> Upload:
    """One timetable or map, which may be several files. Send them, end to end, as parts."""
    if len(new.files) > MAX_FILES or sum(file.size_bytes for file in new.files) > MAX_BYTES:
        raise HttpError(413, f"An upload takes up to {MAX_FILES} files and {MAX_BYTES >> 20} MB.")
    files = [{"name": _plain(file.name), "size_bytes": file.size_bytes} for file in new.files]
    if len({str(file["name"]).casefold() for file in files}) < len(files):
        raise InputError("Two of the files have one name.")
    with exclusive("uploads"):
        if Upload.objects.exclude(state=State.SAVED).count() >= MAX_OPEN:
            raise HttpError(409, "Accept or discard an earlier upload first.")
        return Upload.objects.create(files=files, author=caller_of(request).name, since=clock.now())


@router.put("/uploads/{int:id}/parts/{int:number}")
def take_part(request: HttpRequest, id: int, number: int) -> dict[str, bool]:
    """`part_bytes` of the files, or what is left, from number 0. Sending one twice is harmless."""
    content = request.read(PART_BYTES + 1)
    with in_turn():
        upload = _in_state(id, State.SENDING)
        due_bytes = min(_size_bytes(upload) - number * PART_BYTES, PART_BYTES)
        if not content or len(content) != due_bytes:
            raise InputError(f"part {number} must have {max(due_bytes, 0)} bytes")
        UploadPart.objects.update_or_create(
            upload=upload, number=number, defaults={"content": content}
        )
        Upload.objects.filter(pk=id).update(since=clock.now())
    return {"stored": True}


@router.post("/uploads/{int:id}/reading", response=UploadRow)
def read(request: HttpRequest, id: int, options: Options) -> Upload:
    """Find out what it holds, which changes nothing. It may be read again with other options."""
    with in_turn():
        upload = _in_state(id, State.SENDING, State.FOUND, State.FAILED)
        if upload.parts.count() * PART_BYTES < _size_bytes(upload):
            raise HttpError(409, "Not all of it has arrived. Send it again.")
        upload.options, upload.found, upload.error = options.dict(), None, ""
        return _queued(upload, State.TO_READ)


@router.get("/uploads/{int:id}/findings", response=Found)
def findings(request: HttpRequest, id: int) -> object:
    """What it holds, and what accepting it would replace."""
    return get_object_or_404(Upload, pk=id, found__isnull=False).found


@router.post("/uploads/{int:id}/acceptance", response=UploadRow)
def accept(request: HttpRequest, id: int) -> Upload:
    """Import it as it was read: all of it, or nothing."""
    with in_turn():
        return _queued(_in_state(id, State.FOUND), State.TO_SAVE)


@router.delete("/uploads/{int:id}")
def discard(request: HttpRequest, id: int) -> dict[str, bool]:
    """One that is being saved is stopped, unless it is too late. What was imported stays."""
    with in_turn():
        upload = get_object_or_404(Upload.objects.select_for_update(), pk=id)
        upload.delete()
    return {"was_saved": upload.state == State.SAVED}


def _in_state(id: int, *states: str) -> Upload:
    upload = get_object_or_404(Upload.objects.select_for_update(), pk=id)
    if upload.state not in states:
        raise HttpError(409, "That upload has moved on meanwhile.")
    return upload


def _queued(upload: Upload, state: str) -> Upload:
    upload.state, upload.since = state, clock.now()
    upload.save()
    transaction.on_commit(IMPORT.request)
    return upload


def _size_bytes(upload: Upload) -> int:
    return sum(file["size_bytes"] for file in upload.files)


def _plain(name: str) -> str:
    """It names a file in a folder of the worker's, and must not lead out of it."""
    name = unicodedata.normalize("NFC", name.replace("\\", "/").rpartition("/")[2])
    name = "".join(letter if letter.isprintable() else " " for letter in name).strip()
    while len(name.encode()) > MAX_NAME_BYTES:
        name = name[1:]  # its ending tells what it is
    if not name.strip("."):
        raise InputError("A file has no name.")
    return name
