"""Corrections from a caster on loopback."""

import contextlib
import itertools
import shutil
import ssl
import subprocess
import time

import click
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import NMEAReader

from detectors.errors import InputError
from detectors.gnss import timescale
from railweb.agent.receiver import caster as client
from railweb.agent.receiver import ntrip
from railweb.protocol.positions import Fix, Gnss, Signal, epochs_of
from tests.support.damage import DAMAGE, damaged, little_memory
from tests.support.receivers import nmea, ubx
from tests.support.receiving.casters import TABLE, Caster, msm4, station
from tests.support.receiving.listening import listening, source_of
from tests.support.receiving.wires import Wire
from tests.support.runs import Run
from tests.support.speaking import speaking
from tests.support.waiting import eventually

BASE = Run.at([0] * 3)
STREAM = station(BASE.position_m[0]) + b"".join(map(msm4, epochs_of(BASE.observed())))
CHUNKED = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n"


def receiver():
    times_s = itertools.count(round(time.time()))
    return Wire(None, lambda: nmea(next(times_s), 48, 11))


def first_outage(url, where=None):
    messages = client.Caster(ntrip.Address.parse(url), lambda: where).messages()
    return next(message for message in messages if isinstance(message, client.Outage))


@pytest.mark.parametrize("version", [1, 2])
def test_a_caster_that_waits_for_a_position_corrects_the_receiver(version, monkeypatch, any_age):
    monkeypatch.setattr(client, "RETRY_S", (0.05, 0.05))
    with (
        Caster(version, needs_gga=True) as caster,
        receiver() as wire,
        listening("gnss", wire.name, "--ntrip", caster.url) as (watch, frames),
    ):
        for count in (1, 2):
            eventually(lambda: caster.streams)
            caster.send(ubx(b"\x06\x04", bytes(4)) + STREAM)  # which would reset it
            eventually(lambda count=count: wire.heard == STREAM * count)
            eventually(lambda: "km away" in watch.found.get("Corrections", ""))
            caster.send(None)
    gga = NMEAReader.parse(caster.told[0])
    assert (gga.lat, gga.lon, gga.quality, gga.alt + gga.sep) == (48, 11, 1, 517)
    assert {type(frame.data) for frame in frames} == {Fix}


def test_a_refusal_is_a_notice_and_the_train_goes_on_and_no_password_shows(caplog, monkeypatch):
    monkeypatch.setenv("RAILWEB_NTRIP_PASSWORD", "hunter2")
    with Caster() as caster, receiver() as wire:
        url = f"ntrip://me@{caster.place}/DEPOT"
        with listening("gnss", wire.name, "--ntrip", url) as (watch, frames):
            [notice] = eventually(lambda: watch.notices.standing(but=["Receiver's time"]))
            before = len(frames)
            eventually(lambda: len(frames) > before + 10)
    assert notice == f"No corrections from {caster.place}/DEPOT: it refuses this user and password"
    assert watch.state()[0] == "working"
    [request] = caster.requests
    assert "Basic bWU6aHVudGVyMg==" in request
    assert "hunter2" not in f"{caplog.text}{watch.found}{watch.doubts}{watch.advice}"


@pytest.mark.parametrize(
    ("stream", "cause"),
    [
        (lambda: station(BASE.position_m[0]), "it sends no new observations"),
        (lambda: msm4(epoch_at(time.time() - 7200)), "its observations are not of the present"),
    ],
)
def test_a_caster_that_sends_nothing_of_use_is_a_notice(stream, cause, monkeypatch):
    def is_told():
        caster.send(stream())
        return any(cause in notice for notice in watch.notices.standing())

    monkeypatch.setattr("railweb.agent.receiver.corrections.STALE_S", 1)
    with (
        Caster() as caster,
        speaking(lambda: nmea(time.time(), 48, 11)) as rover,
        listening("gnss", f"tcp://127.0.0.1:{rover.port}", "--ntrip", caster.url) as (watch, _),
    ):
        eventually(is_told)
        assert "Corrections" not in watch.found
        eventually(lambda: caster.send(msm4(epoch_at(time.time()))) or not watch.notices.standing())


def epoch_at(unix_s):
    return Gnss.at(timescale.from_unix(unix_s), [Signal("G05", 2.1e7, None, 40.0)])


def test_waits_grow_and_are_longer_after_a_refusal(monkeypatch):
    def waits_s(url):
        waited, caster = [], client.Caster(ntrip.Address.parse(url))
        monkeypatch.setattr(caster._closed, "wait", waited.append)
        list(itertools.islice(caster.messages(), 8))
        return waited

    with Caster() as caster:
        refused = waits_s(f"ntrip://{caster.place}/DEPOT")
    assert refused == pytest.approx([30, 60, 120, 240, 480, 600, 600], rel=0.21)
    assert waits_s(caster.url) == pytest.approx([2, 4, 8, 16, 32, 60, 60], rel=0.21)


@pytest.mark.parametrize("version", [1, 2])
def test_a_wrong_mount_is_answered_with_likely_ones(version):
    with Caster(version) as caster:
        url, where = f"ntrip://{caster.place}", client.Whereabouts(Fix(49.1, 11), b"")
        assert first_outage(f"{url}/depot").cause.endswith("it has DEPOT, COAST, HILLS, LAKE")
        assert first_outage(url, where).cause == (
            "name a mount; it has LAKE (11 km), HILLS (100 km), DEPOT (111 km)"
        )


def test_a_caster_is_a_base_and_never_a_train():
    with Caster() as caster:
        with pytest.raises(click.UsageError, match="Add --base"):
            source_of("gnss", caster.url)
        with listening("gnss", caster.url, "--base") as (watch, frames):
            eventually(lambda: caster.streams)
            caster.send(STREAM)
            eventually(lambda: len(frames) == 3)
    assert {type(frame.data) for frame in frames} == {Gnss}
    assert frames[0].data.base_ecef_m == pytest.approx(BASE.position_m[0], abs=1e-3)
    assert "s3/cr#t" not in f"{watch.found}{watch.state()}"


@pytest.mark.skipif(not shutil.which("openssl"), reason="no openssl to make a certificate")
def test_a_secure_caster_must_be_trusted(tmp_path, monkeypatch):
    pem, tls = tmp_path / "caster.pem", ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    flags = "req -x509 -newkey ed25519 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *flags.split(), "-keyout", pem, "-out", pem], check=True)
    tls.load_cert_chain(pem)
    with Caster(tls=tls) as caster:
        url = caster.url.replace("ntrip", "ntrips")
        assert "certificate is not trusted" in first_outage(url).cause
        assert not caster.requests
        monkeypatch.setenv("SSL_CERT_FILE", str(pem))
        with listening("gnss", url, "--base") as (_, frames):
            eventually(lambda: caster.streams)
            caster.send(STREAM)
            eventually(lambda: len(frames) == 3)


def test_an_address_keeps_its_password_to_itself():
    address = ntrip.Address.parse("https://a%40b:p@ss@[::1]/M", "unused")
    assert address == ntrip.Address("::1", 443, "M", True, "a@b", "p@ss")
    assert "p@ss" not in f"{address}{address!r}"
    for wrong in ("ntrip://me:secret", "ntrip://me:secret@", "me:secret@host/M", "ftp://secret/M"):
        with pytest.raises(InputError, match=r"^write the caster's address as \S+MOUNT$"):
            ntrip.Address.parse(wrong)


def test_a_position_is_told_in_any_hemisphere():
    gga = NMEAReader.parse(ntrip.gga(0, Fix(-33.999999999, -0.5, solution="rtk_float"), -5, 9))
    assert (gga.lat, gga.lon, gga.quality) == (-34, -0.5, 5)


def cut(data, size):
    return (part for at in range(0, len(data), size) for part in (data[at : at + size], b""))


@given(st.lists(st.binary(min_size=1, max_size=40)), st.integers(1, 50))
def test_chunks_give_their_bytes_however_they_are_cut(parts, size):
    body = b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in [*parts, b""])
    assert b"".join(ntrip.Answer.read(cut(CHUNKED + body, size)).body) == b"".join(parts)


@given(
    st.sampled_from(
        [CHUNKED + b"3\r\nabc\r\n0\r\n\r\n", b"SOURCETABLE 200 OK\r\n" + TABLE.encode()]
    ),
    DAMAGE,
    st.integers(1, 500),
)
def test_a_damaged_answer_is_read_or_refused(answer, damage, size):
    with contextlib.suppress(ntrip.Garbled, EOFError):
        body = ntrip.Answer.read(cut(damaged(answer, damage), size)).body
        assert all(map(str.isprintable, ntrip.likely_mounts(body, "DEPOT", Fix(48, 11))))


@pytest.mark.parametrize(
    ("top", "endless"), [(b"", b"x"), (b"HTTP/1.1 200 OK\r\n", b"a: b\r\n"), (CHUNKED, b"f")]
)
def test_an_endless_answer_is_refused(top, endless):
    with little_memory(), pytest.raises(ntrip.Garbled):
        list(ntrip.Answer.read(itertools.chain([top], itertools.repeat(endless * 99))).body)
