import gzip

import numpy as np
import pytest
import safetensors.numpy
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from detectors.errors import InputError
from railweb.formats.audio import open_sound
from railweb.formats.crossing_model import model_bytes, parse_model
from tests.support.crossing_models import site_model

SOUND = np.random.default_rng(0).integers(-9000, 9000, (48_000, 2)) / 32768


def read(path, block_s=0.3):
    with open_sound(path, block_s) as sound:
        return np.vstack(list(sound.blocks))


def saved(path, sound=SOUND, rate_hz=16_000, **options):
    soundfile.write(path, sound, rate_hz, **options)
    return path


@pytest.mark.parametrize(
    ("kind", "subtype"),
    [
        ("WAV", "PCM_16"),
        ("WAVEX", "PCM_24"),
        ("WAV", "FLOAT"),
        ("FLAC", "PCM_24"),
        ("RF64", "PCM_16"),
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_way_of_saving_gives_the_same_samples(tmp_path, kind, subtype, pack):
    path = saved(tmp_path / "踏切 1.wav", format=kind, subtype=subtype)
    path.write_bytes(pack(path.read_bytes()))
    assert read(path) == pytest.approx(SOUND, abs=1 / 32768)


def test_an_mp3_is_the_same_in_blocks_as_whole(tmp_path):
    path = saved(tmp_path / "a.mp3")
    assert np.abs(read(path) - soundfile.read(path)[0]).max() < 1e-5


@pytest.mark.parametrize("riff_size", [0, 36])
def test_a_wav_that_a_crash_left_with_no_size_is_read(tmp_path, riff_size):
    data = bytearray(saved(tmp_path / "a.wav").read_bytes())
    data[4:8], data[40:44] = riff_size.to_bytes(4, "little"), bytes(4)
    (tmp_path / "b.wav").write_bytes(data[:-1])
    assert np.array_equal(read(tmp_path / "b.wav"), read(tmp_path / "a.wav")[:-1])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: path.write_text("file,label"), "cannot be read as sound"),
        (lambda path: saved(path, SOUND[:0]), "holds no sound"),
        (lambda path: saved(path, rate_hz=4000), "4000 Hz"),
        (lambda path: saved(path, SOUND * np.nan, subtype="FLOAT"), "not a number"),
        (
            lambda path: path.write_bytes(gzip.compress(saved(path).read_bytes())[:50_000]),
            "cut short",
        ),
    ],
)
def test_a_bad_file_is_named_with_the_cause(tmp_path, make, cause):
    make(tmp_path / "a.wav")
    with pytest.raises(InputError, match=f"a.wav.*{cause}"):
        read(tmp_path / "a.wav")


@given(at=st.integers(0, 43), junk=st.binary(min_size=1, max_size=4))
def test_a_damaged_header_gives_sound_or_an_error(tmp_path_factory, at, junk):
    path = saved(tmp_path_factory.getbasetemp() / "damaged.wav", SOUND[:4000])
    data = path.read_bytes()
    path.write_bytes(data[:at] + junk + data[at + len(junk) :])
    try:
        sound = read(path)
    except InputError:
        return
    assert np.isfinite(sound).all()


@pytest.mark.parametrize("method", ["texture", "paper"])
def test_a_model_survives_its_file(method):
    model = site_model(method)
    rows = np.random.default_rng(0).random((5, 21 if method == "paper" else 115), np.float32)
    assert np.array_equal(parse_model(model_bytes(model), "m").score(rows), model.score(rows))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": np.array([2])}, "newer release"),
        ({"centre": np.zeros(3)}, "not a model"),
        ({"bias": np.array([np.nan])}, "not a model"),
    ],
)
def test_a_model_that_is_not_ours_is_refused(change, cause):
    arrays = safetensors.numpy.load(model_bytes(site_model()))
    with pytest.raises(InputError, match=cause):
        parse_model(safetensors.numpy.save(arrays | change), "m")
