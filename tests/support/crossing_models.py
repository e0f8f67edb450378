"""A model for simulated scenes, fitted once."""

import functools

from detectors.crossing.training import Label, Trainer
from railweb.demo.acoustics import RATE_HZ
from tests.support.scenes import Scene


@functools.cache
def site_model(method="texture"):
    scene = Scene(150, seed=99).train(35).train(80, 15, way=1).train(125, 25)
    for time_s in (8, 15, 22, 60, 66, 105, 111):
        scene.car(time_s, 1 if time_s % 2 else -1)
    trainer = Trainer(method, augments=False)
    trainer.add(scene.blocks(), RATE_HZ, [Label("arrival", s) for s in scene.arrivals_s])
    return trainer.fit()
