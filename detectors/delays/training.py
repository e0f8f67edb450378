"""Teaching the default's corrector from history."""

from typing import NamedTuple

import numpy as np

from detectors.arrays import Floats, Ints
from detectors.delays.calls import Calls, Origins
from detectors.delays.cases import all_origins, later_from_s, moments, targets, truth_s
from detectors.delays.default import UNIT_S_PER_ROOT_MIN, Corrector, Default
from detectors.delays.features import features
from detectors.delays.method import Progress, root_minutes
from detectors.delays.projection import project
from detectors.delays.simple import MedianChange

MIN_ORIGINS = 4000
MAX_ORIGINS = 200_000  # the latest
# Live, a train is also forecast while it stands, so some origins are taken at the arrival.
ARRIVAL_SHARE = 0.15
OTHER_TARGETS = 2  # for each origin, beside those of the protocol
WIDTHS = (128, 128, 64)
EPOCHS = 10
BATCH = 512
LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.3
QUANTILES = (0.1, 0.5, 0.9)
TRUSTS = (0.0, 0.5, 1.0)


class Examples(NamedTuple):
    inputs: Floats
    from_stops: Ints
    to_stops: Ints
    errors: Floats  # of the projection, in units that grow with the horizon


def fit_default(calls: Calls, seed: int, progress: Progress) -> Default:
    """The latest origins are held back, to decide how far the corrector is to be trusted."""
    origins, random = all_origins(calls), np.random.default_rng(seed)
    if len(origins) < MIN_ORIGINS:
        return Default(median=MedianChange.fit(calls))
    origins = origins[np.argsort(origins.now_s)[-MAX_ORIGINS:]]
    later = origins.now_s >= later_from_s(origins)
    known = calls.until(later_from_s(origins))
    taught = _examples(known, _with_arrivals(known, origins[~later], random), random, progress)
    held_back = _examples(calls, origins[later], random, progress)
    if min(len(taught.errors), len(held_back.errors)) < BATCH:
        return Default()
    corrector = _train(taught, seed, progress)
    medians = corrector(*held_back[:3])[:, 1]
    trust = min(TRUSTS, key=lambda trust: np.abs(held_back.errors - trust * medians).mean())
    return Default(corrector, trust) if trust else Default(median=MedianChange.fit(calls))


def _with_arrivals(calls: Calls, origins: Origins, random: np.random.Generator) -> Origins:
    arrival_s = calls.in_s[origins.call]
    chosen = (arrival_s < origins.time_s) & (random.random(len(origins)) < ARRIVAL_SHARE)
    return (
        origins + Origins(origins.call, arrival_s, np.zeros(len(origins), bool), arrival_s)[chosen]
    )


def _examples(
    calls: Calls, origins: Origins, random: np.random.Generator, progress: Progress
) -> Examples:
    parts = []
    for traffic, some, _ in moments(calls, origins, progress):
        way = project(traffic, some)
        projected_s = way.in_s - traffic.calls.due_in_s[way.calls]
        errors_s = truth_s(traffic.calls, some, way.calls) - projected_s
        chosen = random.random(errors_s.shape) < OTHER_TARGETS / way.real.sum(axis=1)[:, None]
        np.put_along_axis(chosen, targets(traffic.calls, some), True, axis=1)
        chosen &= way.real & ~np.isnan(errors_s)
        stops = traffic.calls.stop[way.calls]
        parts.append(
            (
                features(traffic, some, way)[chosen],
                stops[chosen.nonzero()[0], 0],
                stops[chosen],
                (errors_s / (UNIT_S_PER_ROOT_MIN * root_minutes(way)))[chosen],
            )
        )
    return Examples(*map(np.concatenate, zip(*parts, strict=True)) if parts else np.empty((4, 0)))


def _train(examples: Examples, seed: int, progress: Progress) -> Corrector:
    import torch  # late, as a thread pool started before a worker forks would hang it
    from torch import nn

    torch.set_num_threads(1)
    torch.manual_seed(seed)
    stops, codes = np.unique([examples.from_stops, examples.to_stops], return_inverse=True)
    mean, spread = examples.inputs.mean(axis=0), examples.inputs.std(axis=0) + 0.1
    inputs = torch.from_numpy((examples.inputs - mean) / spread)
    errors, codes_at = torch.tensor(examples.errors, dtype=torch.float32), torch.tensor(codes)

    sizes = [inputs.shape[1], *WIDTHS, len(QUANTILES)]
    layers = [nn.Linear(sizes[n], sizes[n + 1]) for n in range(len(sizes) - 1)]
    by_stop = nn.Parameter(torch.zeros(2, len(stops) + 1, WIDTHS[0]))
    parameters = [by_stop, *(p for layer in layers for p in layer.parameters())]
    steps = max(EPOCHS * len(errors) // BATCH, 300)
    optimiser = torch.optim.AdamW(parameters, weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    quantiles, emphasis = torch.tensor(QUANTILES), torch.tensor([0.5, 1.0, 0.5])
    for _ in progress(range(steps), "Training the corrector", steps):
        rows = torch.randint(len(errors), (BATCH,))
        values = layers[0](inputs[rows])
        for end in range(2):
            values = values + nn.functional.embedding(codes_at[end, rows], by_stop[end])
        for layer in layers[1:]:
            values = layer(values.relu())
        misses = errors[rows, None] - values
        optimiser.zero_grad()
        (torch.maximum(quantiles * misses, (quantiles - 1) * misses) * emphasis).mean().backward()
        optimiser.step()
        schedule.step()

    weights = [layer.weight.detach().numpy().T.copy() for layer in layers]
    biases = [layer.bias.detach().numpy().copy() for layer in layers]
    weights[0] /= spread[:, None]  # so that the inputs need no scaling
    biases[0] -= mean @ weights[0]
    from_stop, to_stop = by_stop.detach().numpy().copy()
    return Corrector(stops, from_stop, to_stop, weights, biases)
