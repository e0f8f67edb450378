"""A row for each page of the admin, with Japanese for all that people write. Also `python -m`."""

import json
import sys


def of_every_page():
    from axes.models import AccessAttempt
    from django.utils import timezone

    from railweb.accounts.models import Token
    from railweb.core.packing import pack
    from railweb.crossings import models as crossings
    from railweb.delays import models as delays
    from railweb.delays.realtime.feeds import FeedState
    from railweb.desk.models import Notice, Recipient
    from railweb.ingest.models import Feed, SetAsideFrame
    from railweb.maintenance import models as maintenance
    from railweb.markers import models as markers
    from railweb.network import models as network
    from railweb.positions.models import Landmark, PastPosition, Train

    def make(model, **fields):
        return model.objects.create(**fields)

    now, place = timezone.now(), {"lat_deg": 35.123456789, "lon_deg": 139.123456789}
    span, today = {"start": now, "end": now}, {"first": now.date(), "last": now.date()}
    Token.issue("一号箱", "agent")
    make(AccessAttempt, username="山田", ip_address="10.0.0.1", failures_since_start=10)
    at = {"crossing": make(crossings.Crossing, id="箱1", name="水車町", **place)}
    make(crossings.Detection, **at, **span, kind="vehicle", direction="0to1")
    make(crossings.Conflict, **at, **span, standing_since=now, train_id="車1", doubt="lost")
    make(crossings.Visit, **at, train_id="車1", arrival=now)
    make(crossings.SiteModel, **at, outcome="promoted", f=0.912345)
    make(crossings.StateChange, **at, time=now, state="clear")
    make(delays.Trip, trip_id="101", service_date=now.date())
    make(delays.LiveFeed, key="市営", heard=now, state=pack(FeedState("市営")))
    verdict = "Not used: a mean error of 2.0 s on the last 1 day(s), against 1.0 s for the forecast"
    trial = {"verdict": f"{verdict} that was in use.", "resolution_s": 1, "widths": {"5": [1, 2]}}
    make(delays.DelayModel, name="blend", history_until=now, **trial)
    recipient = make(Recipient, name="当直", address="1@2.3", active=False)
    message = {"text": "踏切支障", "matter": {"id": "conflict:1"}}
    make(Notice, recipient=recipient, message=message, due=now, state="not_needed")
    make(Feed, source="市営", kind="gtfs_rt", last_received=now)
    make(SetAsideFrame, source="市営", kind="stop_event", time=now)
    part = maintenance.Part.objects.get(name="repeater_unit")
    said = {"device": "装置1", "sign": "ec_link", "waiting_since": None}
    make(maintenance.AlarmRecord, time=now, raised=True, **said)
    failure = {"devices": ["装置1"], "signs": ["ec_link"], "reason_kind": "lasting", "alarms": 1}
    make(maintenance.Incident, screen_key=0, **span, **failure, priority="low", closure="no_fault")
    make(maintenance.Repair, part=part, device="装置1", signs=["ec_link"], outcome="no_effect")
    make(maintenance.Sign, name="microphone_no_feed")
    make(maintenance.PlannedWork, device="装置1", **span)
    make(network.Track, id="本線", points=[[139, 35], [139, 35.1]], length_m=11094.1234)
    on_track = {"track_id": "本線", "chainage_m": 100}
    train = make(Train, id="車1", time=now, direction=-1, **place, **on_track)
    make(PastPosition, train=train, time=now, **place)
    damage = {"fault": "marker_damaged", "fault_detail": "row 1 column 2 missing"}
    marker = make(markers.Marker, id="標1", pattern=1, **on_track, **damage)
    make(markers.MarkerGrid)
    read = {"result": "placed", "direction": "up", "cells": [["lit", "dark"], ["missing", "stray"]]}
    read["landmark"] = make(Landmark, train_id="車1", time=now, sigma_m=1, **on_track)
    lidar = make(markers.Lidar, id="車1", watched_until=now)
    make(markers.Pass, lidar=lidar, marker=marker, time=now, **read)
    make(network.Edition, key="夏", name="夏", rank=1, **today)
    for model in (network.Stop, network.MapStop, network.LevelCrossing):
        make(model, id="1", name="本町", **place)
    make(network.Route, id="1", short_name="本線")
    make(network.SiteStretch, tracks="single", stops=["本町", "港"], halts=["港"])
    make(network.SectionCorrection, from_station="本町", to_station="港", tracks="single")
    make(network.LoopCorrection, station="港", has_loop=True)


def paths():
    """Of every kind of page. Some are closed even to an administrator."""
    from django.contrib import admin
    from django.contrib.admin.utils import quote

    yield "/admin/"
    for model in admin.site._registry:
        root = f"/admin/{model._meta.label_lower.replace('.', '/')}/"
        key = quote(model.objects.latest("pk").pk)
        yield from (root, f"{root}add/")
        yield from (f"{root}{key}/{page}/" for page in ("change", "delete", "history"))


if __name__ == "__main__":
    import django

    django.setup()
    of_every_page()
    json.dump(list(paths()), sys.stdout)
