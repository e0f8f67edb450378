"""All the sound that a file holds is read, and nothing else, whatever its header states."""

import gzip
import io

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.formats.audio import open_sound
from railweb.formats.sound import chunks, parts
from tests.support.damage import DAMAGE, damaged

SOUND = np.random.default_rng(0).integers(-30_000, 30_000, (16_000, 2)) / 32768
# An encoder gives the loud start large frames, from which the length is guessed too short.
FADING = np.vstack([SOUND / 2, np.zeros((48_000, 2)), SOUND / 2])


def encoded(kind, sound=SOUND, rate_hz=16_000, **options):
    soundfile.write(file := io.BytesIO(), sound, rate_hz, format=kind, **options)
    return file.getvalue()


def chunk(name, body, order="little"):
    return name + len(body).to_bytes(4, order) + body + bytes(len(body) % 2)


def id3(body=b"TIT2\0\0\0\5\0\0\0Mill"):
    return b"ID3\3\0\0" + bytes(len(body) >> shift & 127 for shift in (21, 14, 7, 0)) + body


def stating(content, size):
    """With that for the size of its sound."""
    if content.startswith(b"RF64"):
        return content[:28] + size.to_bytes(8, "little") + content[36:]
    name, order = (b"SSND", "big") if content.startswith(b"FORM") else (b"data", "little")
    at = content.index(name) + 4
    return content[:at] + size.to_bytes(4, order) + content[at + 4 :]


ID3V1 = b"TAG" + b"Mill Lane".ljust(125, b"\0")
TRAILERS = [
    b"",
    chunk(b"LIST", b"INFOINAM\5\0\0\0Mill\0"),
    chunk(b"cue ", bytes(28)) + chunk(b"bext", bytes(603))[:-1] + chunk(b"own!", b"ab"),
    chunk(b"id3 ", id3()),
    id3(),
    chunk(b"iXML", b"<BWFXML/>") + ID3V1,
]
WAV, MP3 = encoded("WAV"), encoded("MP3", FADING)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(content):
        file.write_bytes(content)
        with open_sound(file, 0.3) as sound:
            return np.vstack(list(sound.blocks))

    file = tmp_path_factory.mktemp("sound") / "morning"
    return read


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "AIFF", "FLAC", "OGG", "CAF", "W64"])
def test_a_clean_file_is_as_libsndfile_has_it_and_nothing_is_said(read, caplog, kind):
    codings = {"PCM_U8", "PCM_24", "DOUBLE", "ULAW", "IMA_ADPCM", "MS_ADPCM", "VORBIS", "OPUS"}
    for subtype in codings & set(soundfile.available_subtypes(kind)):
        content = encoded(kind, SOUND[:4001, :1], subtype=subtype)
        whole, _ = soundfile.read(io.BytesIO(content), dtype="float32", always_2d=True)
        assert np.array_equal(read(content), whole), subtype
    assert not caplog.text


@given(
    kind=st.sampled_from(["WAV", "WAVEX", "RF64"]),
    size=st.integers(0, 70_000) | st.sampled_from([64_000, 2**31 - 1, 2**31, 2**32 - 1]),
    trailer=st.sampled_from(TRAILERS),
    pack=st.sampled_from([bytes, gzip.compress]),
)
def test_a_wav_gives_its_sound_whatever_size_it_states(read, kind, size, trailer, pack):
    assert np.array_equal(read(pack(stating(encoded(kind), size) + trailer)), SOUND)


@pytest.mark.parametrize("size", [0, 8, 4008, 2**32 - 1])
def test_so_does_an_aiff(read, size):
    content = stating(encoded("AIFF"), size) + chunk(b"ANNO", b"Mill Lane", "big")
    assert np.array_equal(read(content), SOUND)


@pytest.mark.parametrize(
    ("content", "samples", "said"),
    [
        (stating(WAV, 4000), 16_000, "states 4,000 bytes of sound, and it holds 64,000; all are"),
        (WAV[:-4001], 14_999, "morning: it is cut short: its header states 64,000 bytes"),
        (stating(WAV, 2**32 - 1), 16_000, ""),
        (WAV + TRAILERS[2], 16_000, ""),
        (WAV + TRAILERS[1][:-6], 16_000, ""),
        (WAV + bytes(468), 16_000, ""),
        (id3() + WAV, 16_000, ""),
    ],
    ids=["stale", "cut", "piped", "chunks", "cut in a chunk", "padded", "tagged"],
)
def test_what_was_wrong_with_a_wav_is_said(read, caplog, content, samples, said):
    assert np.array_equal(read(content), SOUND[:samples])
    assert said in caplog.text
    assert bool(said) == bool(caplog.text)


def test_a_long_recording_is_cut_into_parts_between_samples(read, monkeypatch):
    monkeypatch.setattr(chunks, "PART_BYTES", 10_001)
    for kind in ("WAV", "AIFF"):
        assert np.array_equal(read(encoded(kind, subtype="PCM_24")), SOUND)


@pytest.mark.parametrize("size", [6400, 2**32 - 1], ids=["wrapped", "clamped"])
def test_a_wav_of_over_4_gb_is_read_to_its_end(tmp_path, size):
    with (tmp_path / "day.wav").open("wb+") as file:
        file.write(stating(WAV, size)[:44])
        file.seek(44 + 2**32)  # a hole, which takes no room
        file.write(WAV[44:6444] + TRAILERS[1])
        content = parts.Content(file)
        found = chunks.layout(content, 0).parts
        sounds = [soundfile.SoundFile(parts.PartFile(content, part)) for part in found]
        assert sum(sound.frames for sound in sounds) == 2**30 + 1600
        assert np.array_equal(sounds[-1].read()[-1600:], SOUND[:1600])


@pytest.mark.parametrize("kind", ["WAV", "AIFF", "MP3", "OGG"])
def test_files_that_were_joined_are_read_one_after_another(read, caplog, kind):
    first, second = encoded(kind, SOUND / 2), encoded(kind, SOUND[:9000] / 3)
    assert np.array_equal(read(first + second), np.vstack([read(first), read(second)]))
    assert not caplog.text
    with pytest.raises(InputError, match="after 1 s its 2 channels at 16000 Hz become 2 at 32000"):
        read(first + encoded(kind, rate_hz=32_000))


@pytest.mark.parametrize("kind", ["FLAC", "MP3", "OGG"])
def test_a_packed_file_that_was_cut_gives_its_start_and_says_so(read, caplog, kind):
    whole = read(content := encoded(kind, np.vstack([SOUND / 2] * 5)))
    start = read(content[: len(content) * 3 // 4])
    assert 0.6 < len(start) / len(whole) < 0.76
    assert np.array_equal(start, whole[: len(start)])
    assert "cut short" in caplog.text


@settings(max_examples=25)
@given(
    before=st.lists(
        st.sampled_from([id3(), id3(MP3[:3000]), bytes(1), bytes(5000)]), max_size=3
    ).map(b"".join),
    junk=st.just(b"") | st.binary(max_size=50).map(b"?".__add__),  # and so no format's mark
    after=st.sampled_from([b"", ID3V1, b"APETAGEX" + bytes(2000), bytes(3000) + ID3V1]),
)
def test_tags_and_junk_around_an_mp3_change_nothing(read, before, junk, after):
    assert np.array_equal(read(before + junk + MP3 + after), read(MP3))


def test_an_mp3_whose_header_understates_its_length_is_read_whole(read, caplog):
    at = MP3.index(b"Xing") + 8
    assert np.array_equal(read(MP3[:at] + (20).to_bytes(4) + MP3[at + 4 :]), read(MP3))
    assert "states 20 frames" in caplog.text


@pytest.mark.parametrize(
    ("rate_hz", "channels"), [(8000, 1), (22_050, 2), (44_100, 1), (48_000, 2)]
)
def test_an_mp3_that_states_no_length_is_read_whole(read, rate_hz, channels):
    content = encoded("MP3", FADING[:, :channels], rate_hz)
    whole, bare = read(content), read(content[content.index(content[:2], 4) :])
    encoder_delay = 576
    assert np.allclose(bare[encoder_delay:][: len(whole)], whole, atol=1e-5)


def test_an_mp3_goes_on_behind_a_damaged_stretch(read, caplog):
    sound = read(MP3[:3000] + b"\x55" * 2000 + MP3[3000:])
    assert len(sound) == pytest.approx(len(FADING), abs=2500)
    assert sound[-16_000:].std() == pytest.approx(read(MP3)[-16_000:].std(), rel=0.1)
    assert "bytes that are not sound are skipped" in caplog.text


def test_a_real_mp3_with_junk_behind_its_tag_is_read(recordings):
    with open_sound(recordings / "audio/lineside/wind-padded-tag.mp3") as sound:
        assert sum(map(len, sound.blocks)) / sound.rate_hz == pytest.approx(85.15, abs=0.05)


@pytest.mark.parametrize("kind", ["RF64", "AIFF", "MP3", "OGG", "FLAC"])
def test_a_damaged_file_gives_sound_or_an_error(read, kind):
    content = encoded(kind, SOUND[:3000] / 2)

    @settings(max_examples=25)
    @given(DAMAGE)
    def check(damage):
        try:
            sound = read(damaged(content, damage))
        except InputError as error:
            sound = str(error)
        assert "morning: " in sound if isinstance(sound, str) else np.isfinite(sound).all()

    check()


@given(st.lists(st.tuples(st.integers(0, 300), st.integers(0, 300))))
def test_content_is_sliced_as_bytes_are(slices):
    whole = bytes(range(256))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parts, "WINDOW_BYTES", 16)
        content = parts.Content(io.BytesIO(whole))
        assert [content[a:b] for a, b in slices] == [whole[a:b] for a, b in slices]
