"""The first layers of Whisper's encoder, as a rival to the texture in a benchmark."""

import json

import numpy as np
import safetensors.torch
import torch
from torch.nn import functional

from detectors.crossing.spectra import FREQUENCIES_HZ

LAYERS, HEADS = 2, 6
FRAME, HOP = 400, 160  # samples at 16 kHz


class Whisper:
    """Of a folder of openai/whisper-tiny. Its usual client would pad every window to 30 s."""

    def __init__(self, folder):
        stored = safetensors.torch.load_file(folder / "model.safetensors")
        self.weights = {key.removeprefix("model.encoder."): v for key, v in stored.items()}
        settings = json.loads((folder / "preprocessor_config.json").read_text())
        self.mels = torch.tensor(settings["mel_filters"])

    @torch.inference_mode()
    def describe(self, sound, colour=None):
        """The mean and spread of each layer's output. As with the texture, no gain alters them."""
        sound = torch.tensor(sound * (0.05 / (sound.std() + 1e-9)), dtype=torch.float32)
        power = sound.stft(FRAME, HOP, window=torch.hann_window(FRAME), return_complex=True)
        power = power[:, :-1].abs() ** 2
        if colour is not None:
            gains = np.interp(np.fft.rfftfreq(FRAME, 1 / 16_000), FREQUENCIES_HZ, colour)
            power *= torch.tensor(gains, dtype=torch.float32)[:, None]
        levels = (self.mels @ power).clamp(min=1e-10).log10()
        outputs = self.layers((levels.maximum(levels.max() - 8) + 4) / 4)
        return torch.cat([part for x in outputs for part in (x.mean(0), x.std(0).log())]).numpy()

    def layers(self, x):
        for name, stride in (("conv1", 1), ("conv2", 2)):
            x = functional.gelu(functional.conv1d(x, *self._of(name), stride, padding=1))
        x = x.T + self.weights["embed_positions.weight"][: x.shape[1]]
        for layer in (f"layers.{n}." for n in range(LAYERS)):
            y = self._normed(x, f"{layer}self_attn_layer_norm")
            heads = (self._linear(y, f"{layer}self_attn.{part}_proj") for part in "qkv")
            heads = (head.unflatten(1, (HEADS, -1)).transpose(0, 1) for head in heads)
            y = functional.scaled_dot_product_attention(*heads).transpose(0, 1).flatten(1)
            x = x + self._linear(y, f"{layer}self_attn.out_proj")
            y = self._linear(self._normed(x, f"{layer}final_layer_norm"), f"{layer}fc1")
            x = x + self._linear(functional.gelu(y), f"{layer}fc2")
            yield x

    def _of(self, name):
        return self.weights[f"{name}.weight"], self.weights.get(f"{name}.bias")

    def _linear(self, x, name):
        return functional.linear(x, *self._of(name))

    def _normed(self, x, name):
        return functional.layer_norm(x, x.shape[1:], *self._of(name))
