"""Simpler servers, to compare with: an ack and nothing more, or one Celery task a frame."""

import asyncio
import os

import django
import msgspec
from celery import Celery

os.environ["DJANGO_SETTINGS_MODULE"] = "railweb.settings"
django.setup()

from django.db import transaction  # noqa: E402

from railweb.accounts.roles import Caller  # noqa: E402
from railweb.core.broker import broker  # noqa: E402
from railweb.ingest.entries import Entry  # noqa: E402
from railweb.positions import processor  # noqa: E402
from railweb.protocol.codec import parse_message  # noqa: E402

TASK = os.environ["BASELINE_TASK"]
MAX_QUEUED = 500  # so that taking frames in does not starve the workers

app = Celery(broker=os.environ["REDIS_URL"])
app.conf.update(task_ignore_result=True, task_serializer="msgpack", accept_content=["msgpack"])


@app.task(name="drop")
def drop(message):
    broker().incr("done")


@app.task(name="analyse")
def analyse(message):
    entry = Entry.received_from(Caller("box", frozenset()), parse_message(message), len(message))
    results = processor.analyse([entry.frame()])
    with transaction.atomic():
        processor.store(results)
    broker().incr("done")


async def web(scope, receive, send):
    await receive()
    await send({"type": "websocket.accept"})
    while message := (await receive()).get("bytes"):
        seq = msgspec.msgpack.decode(message).get("seq", 0)
        if TASK and seq:
            while broker().llen("celery") > MAX_QUEUED:
                await asyncio.sleep(1)
            app.send_task(TASK, [message], ignore_result=True)
        answer = msgspec.msgpack.encode({"type": "ack", "seq": seq})
        await send({"type": "websocket.send", "bytes": answer})
