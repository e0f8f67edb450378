"""A train model, as a safetensors file."""

from dataclasses import fields
from pathlib import Path

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from detectors.crossing.listener import Model
from detectors.crossing.paper import BINS, PaperModel
from detectors.crossing.texture import FEATURES
from detectors.crossing.texture_model import TextureModel
from detectors.errors import InputError
from railweb.formats.files import read_whole

VERSION = 1
MAX_BYTES = 32 * 2**20


def model_bytes(model: Model) -> bytes:
    arrays = {f.name: np.ascontiguousarray(getattr(model, f.name)) for f in fields(model)}
    return safetensors.numpy.save({"version": np.array([VERSION]), **arrays})


def read_model(file: Path) -> Model:
    return parse_model(read_whole(file, MAX_BYTES), str(file))


def parse_model(data: bytes, name: str) -> Model:
    try:
        arrays = safetensors.numpy.load(data)
        if arrays["version"].item() > VERSION:
            raise InputError(f"{name} was made by a newer release of Railweb")
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError
        weights, bias = arrays["weights"].ravel(), arrays["bias"].item()
        if "vectors" not in arrays:
            return PaperModel(weights.reshape(BINS), bias)
        centre, scale = (arrays[key].reshape(FEATURES) for key in ("centre", "scale"))
        vectors = arrays["vectors"].reshape(len(weights), FEATURES)
        return TextureModel(centre, scale, vectors, weights, bias)
    except (SafetensorError, KeyError, ValueError):
        raise InputError(f"{name} is not a model made by `railweb crossing train`") from None
