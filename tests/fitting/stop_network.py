"""Fit the weights of `detectors.crossing.stop_network`. It takes one to two hours on two cores.

OMP_NUM_THREADS=1 .venv/bin/python -m tests.fitting.stop_network FOLDER

The examples are kept in FOLDER. Empty it after a change to the sites, the bearings or the lines.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import save_file
from torch import nn
from torch.nn import functional

from detectors.crossing.bearings import KEPT_MOMENTS, NOWHERE, PITCH_HZ, ROW
from detectors.crossing.stop_network import CONVOLUTIONS, KERNEL, STOOD_S, WEIGHTS, inputs
from tests.fitting.stop_examples import GOODS_LINES, ODD_SITES, examples

STEPS = 30_000
VEHICLES, OTHERS = 40, 88  # in a batch
DRAWN_STEPS = 200
INPUTS, SOURCE_UNITS, UNITS = 28, 32, 48


class Network(nn.Module):
    """What `judge` works out, in a form that can be fitted."""

    def __init__(self):
        super().__init__()
        self.source = nn.Linear(INPUTS, SOURCE_UNITS)
        self.moments = nn.ModuleList(
            nn.Linear(KERNEL * (UNITS if n else SOURCE_UNITS), UNITS) for n in range(CONVOLUTIONS)
        )
        self.whole = nn.Linear(UNITS * KEPT_MOMENTS >> CONVOLUTIONS, UNITS)
        self.verdict = nn.Linear(UNITS, 2)
        for layer in (self.source, *self.moments, self.whole):
            nn.init.kaiming_normal_(layer.weight, a=0.5)

    def forward(self, shown):
        values = self.source(shown).relu().sum(2).transpose(1, 2)
        for layer in self.moments:
            kernels = layer.weight.view(UNITS, -1, KERNEL)
            values = functional.conv1d(values, kernels, layer.bias, stride=2, padding=1).relu()
        values = functional.dropout(values.transpose(1, 2).flatten(1), 0.1, self.training)
        return self.verdict(self.whole(values).relu())


class Examples:
    def __init__(self, sites):
        starts = np.cumsum([0, *(len(site["packed"]) for site in sites[:-1])])
        self.ends = np.concatenate([s["ends"] + n for s, n in zip(sites, starts, strict=True)])
        packed, self.spans, self.lines, self.stood_s = (
            np.concatenate([site[name] for site in sites])
            for name in ("packed", "spans", "lines", "stood_s")
        )
        self.sources = packed.transpose(2, 0, 1).copy()

    def shown(self, chosen, random):
        """A little higher or lower, with a span that is a little wrong, and a few with a gap."""
        moments = self.ends[chosen, None] + np.arange(-KEPT_MOMENTS, 0)
        sources, lines = self.sources[:, moments].astype(np.float32), self.lines[chosen]
        wider, higher = np.float32(np.exp(random.normal(0, [0.05, 0.15], (len(chosen), 2)))).T
        sources[PITCH_HZ] *= higher[:, None, None]
        lines[:, 3] *= higher
        for n in np.flatnonzero(random.random(len(chosen)) < 0.05):
            start = random.integers(110)
            sources[ROW, n, start : start + random.integers(4, 12)] = NOWHERE
        return torch.from_numpy(inputs(sources, lines, self.spans[chosen] * wider))


def fit(known, steps=STEPS, seed=0):
    """Most lines are plainly no vehicle, so those that lately deceived are drawn more often."""
    torch.manual_seed(seed)
    random, network = np.random.default_rng(seed), Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, steps, pct_start=0.1)
    vehicles, others = np.flatnonzero(known.stood_s), np.flatnonzero(known.stood_s == 0)
    deceived, truth = np.full(len(others), 0.1), (torch.arange(VEHICLES + OTHERS) < VEHICLES) * 1.0
    for _ in range(steps // DRAWN_STEPS):
        chances = (deceived + 0.01) / (deceived + 0.01).sum()
        for drawn in random.choice(len(others), (DRAWN_STEPS, OTHERS), p=chances):
            real = random.choice(vehicles, VEHICLES)
            log_odds, stood_s = network(known.shown(np.r_[real, others[drawn]], random)).T
            weights = torch.tensor([1] * VEHICLES + [*2 / np.sqrt(chances[drawn] * len(others))])
            loss = functional.binary_cross_entropy_with_logits(log_odds, truth, weights.float())
            due_s = torch.from_numpy(known.stood_s[real] - sum(STOOD_S) / 2)
            optimiser.zero_grad()
            (loss + 0.05 * functional.smooth_l1_loss(stood_s[:VEHICLES], due_s)).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1)
            optimiser.step()
            schedule.step()
            deceived[drawn] = log_odds[VEHICLES:].detach().sigmoid().numpy()
    return network.eval()


def kept(file):
    if not file.exists():
        np.savez(file, **examples(int(file.stem)))
    with np.load(file) as site:
        return dict(site)


def main(folder):
    folder.mkdir(exist_ok=True)
    with ProcessPoolExecutor(2) as pool:
        files = [folder / f"{seed}.npz" for seed in range(ODD_SITES + GOODS_LINES)]
        sites = list(pool.map(kept, files))
    save_file(fit(Examples(sites)).half().state_dict(), WEIGHTS)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
