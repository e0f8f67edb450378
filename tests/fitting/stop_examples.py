"""Every line that is heard at a made-up site, and whether it is a vehicle that has just stopped."""

from dataclasses import astuple

import numpy as np

from detectors.crossing import bearings, spectra
from detectors.crossing.bearings import KEPT_MOMENTS, MOMENT_S, MOMENTS_A_STEP, Bearings
from detectors.crossing.lines import LINE_MOMENTS, lines_in
from detectors.crossing.listener import Steps
from detectors.crossing.sound_map import Geometry
from detectors.crossing.standing import narrowed
from detectors.crossing.stop_network import STOOD_S
from railweb.demo.acoustics import RATE_HZ
from tests.fitting.odd_sites import GoodsLine, OddSite

ODD_SITES, GOODS_LINES = 1500, 300


def examples(seed):
    """A third of the sites are not told their spacing, and a third of those never learn it."""
    site = OddSite(seed) if seed < ODD_SITES else GoodsLine(seed)
    spacing_m = site.scene.spacing_m
    middle_row = Geometry(spacing_m if seed % 3 else None).middle_row
    located = [
        bearings.locate(spectra.spectra(step, RATE_HZ, spectra.FRAMES_A_STEP), middle_row)
        for step in Steps(RATE_HZ).cut(site.sound())
    ]
    return labelled(located, spacing_m, site.stands, is_measured=seed % 9 > 0)


def labelled(located, spacing_m, stands, is_measured):
    """`stood_s` is 0 for a line that is no such vehicle. Lines that are in doubt are left out."""
    packed, found = np.concatenate([bearings.unheard(KEPT_MOMENTS), *located]), []
    for end in range(KEPT_MOMENTS + LINE_MOMENTS, len(packed) + 1, MOMENTS_A_STEP):
        heard = Bearings(packed[end - KEPT_MOMENTS : end])
        spans = narrowed(Geometry(spacing_m if is_measured else None).spans, heard)
        found += [(end, np.median(spans), *astuple(line)) for line in lines_in(heard, spans[-1])]
    found = np.float32(found).reshape(-1, 7)
    ends, _, rows, widths, *_ = found.T

    now_s, span = (ends - KEPT_MOMENTS) * MOMENT_S, Geometry(spacing_m).spans[1]
    stood_s, is_near = np.zeros(len(found), np.float32), np.zeros(len(found), bool)
    for stop_s, go_s, sine in stands:
        apart = abs(rows - sine * span) / np.maximum(1 + 1.5 * widths, 0.12 * span)
        since_s = now_s - stop_s
        is_near |= (apart < 2) & (since_s > STOOD_S[0] - 1) & (now_s < go_s + 1)
        is_it = (apart < 1) & (since_s > STOOD_S[0]) & (since_s < STOOD_S[1]) & (now_s < go_s)
        if stop_s > 4:  # its arrival was heard
            stood_s[is_it] = since_s[is_it]
    kept = (stood_s > 0) | ~is_near
    return {
        "packed": packed,
        "ends": ends[kept].astype(int),
        "spans": found[kept, 1],
        "lines": found[kept, 2:],
        "stood_s": stood_s[kept],
    }
