import msgspec
from django.http import HttpRequest, HttpResponse
from ninja import Router

from railweb.core.rows import Moment, instant
from railweb.live.history import as_it_was, following
from railweb.live.models import Snapshot

router = Router()


@router.get("/history")
def history(request: HttpRequest, time: Moment) -> HttpResponse:
    """The dashboard's topics as they were. `time` is null if nothing was recorded then.

    `next` is the time of the following record, and `gap` is true if recording stopped before it.
    """
    time_s, topics = as_it_was(time) or (None, b"{}")
    first_s = Snapshot.objects.order_by("time_s").values_list("time_s", flat=True).first()
    next_s, is_gap = following(int(time.timestamp()))
    answer = {
        "time": time_s and instant(time_s),
        "earliest": first_s and instant(first_s),
        "next": next_s and instant(next_s),
        "gap": is_gap,
        "topics": msgspec.Raw(topics),
    }
    return HttpResponse(msgspec.json.encode(answer), content_type="application/json")
