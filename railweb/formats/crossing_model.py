"""A site's train model, as a safetensors file."""

import numpy as np
import safetensors.numpy
from safetensors import SafetensorError

from detectors.crossing.paper import BINS, PaperModel
from detectors.errors import InputError

VERSION = 1


def model_bytes(model: PaperModel) -> bytes:
    arrays = {
        "version": np.array([VERSION]),
        "weights": model.weights,
        "bias": np.array([model.bias]),
    }
    return safetensors.numpy.save(arrays)


def read_model(data: bytes, name: str) -> PaperModel:
    try:
        arrays = safetensors.numpy.load(data)
        if arrays["version"].item() > VERSION:
            raise InputError(f"{name} was made by a newer release of Railweb")
        return PaperModel(arrays["weights"].reshape(BINS), arrays["bias"].item())
    except (SafetensorError, KeyError, ValueError):
        raise InputError(f"{name} is not a model made by `railweb crossing train`") from None
