import hmac
import http.server
import json
import threading
from datetime import timedelta

import pytest
from django.utils import timezone

from railweb.desk.models import Notice, Recipient
from railweb.desk.notices import send_notices
from railweb.maintenance.screening import screen_alarms
from tests.support.frames import ago, alarm


@pytest.fixture
def hook():
    """A webhook on loopback that answers with its `statuses` in turn, and then with 200."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            server.posts.append(
                (self.headers, self.rfile.read(int(self.headers["Content-Length"])))
            )
            self.send_response(server.statuses.pop(0) if server.statuses else 200)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.posts, server.statuses = [], []
        server.url = f"http://127.0.0.1:{server.server_port}/"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def after(*seconds):
    start = timezone.now()
    for second in seconds:
        send_notices(start + timedelta(seconds=second))


def test_a_webhook_is_signed_and_tried_until_it_is_taken(conflict, hook):
    recipient = Recipient.objects.create(name="control", address=hook.url)
    hook.statuses = [500, 302]
    after(0, 5, 11, 25, 32, 600)
    assert (len(hook.posts), Notice.objects.get().state) == (3, "sent")
    headers, body = hook.posts[-1]
    signed = f"{headers['X-Railweb-Timestamp']}.".encode() + body
    digest = hmac.new(recipient.secret.encode(), signed, "sha256").hexdigest()
    assert headers["X-Railweb-Signature"] == f"sha256={digest}"
    assert json.loads(body)["url"].endswith("/crossings/mill%2Flane")


@pytest.mark.parametrize("answered", [False, True])
def test_it_escalates_only_if_nobody_acknowledges(conflict, api, settings, mailoutbox, answered):
    settings.EMAIL_HOST = "127.0.0.1"
    Recipient.objects.create(name="desk", address="desk@railway.example")
    Recipient.objects.create(name="manager", address="manager@railway.example", after_min=5)
    after(0, 200)
    if answered:
        api("dispatcher").post("attention/acknowledge", {"id": f"conflict:{conflict.pk}"})
    after(301, 400)
    subjects = [
        "[Railweb] Conflict at Mill Lane (u1)",
        "[Railweb] Not acknowledged in 5 min. Conflict at Mill Lane (u1)",
    ]
    assert [mail.subject for mail in mailoutbox] == subjects[: 1 if answered else 2]


def test_a_notice_names_the_signs_in_its_recipients_language(feed, hook):
    feed(*(alarm("EC-1", sign, ago(5), place="B") for sign in ("encoder", "ec_link", "oil_low")))
    screen_alarms(timezone.now() + timedelta(seconds=2))
    for language in ("en", "ja"):
        Recipient.objects.create(name=language, address=hook.url, language=language)
    after(0)
    english, japanese = (json.loads(body) for _, body in hook.posts)
    assert (
        english["text"] == "Urgent incident: EC-1 (B · Encoder link fault, Encoder fault, oil low)"
    )
    assert japanese["text"] == "至急の故障：EC-1（B · EC間伝送装置故障、符号処理器故障、oil low）"
    assert english["matter"]["detail"] == "B · ec_link, encoder, oil_low"
