"""Simulated data for one realisation. Its random numbers depend on the job alone."""

import dataclasses
import os
import zlib
from typing import Any, NamedTuple

import numpy as np

from flagpy import Ball
from flagpy._lowlevel import Samples

from ..._api.experiment import simulate
from ..._api.gathering import READING
from ..._api.problem import model_of
from ..._api.settings import Settings
from ..._base.plans import plan
from ..._files.readers import read
from ..._geometry.observations import Observations
from .manifest import SOLVING


class Simulated(NamedTuple):
    observations: Observations
    truth: Samples | None  # the field that the estimate should match, where it is known
    settings: dict[str, Any]


def simulated(options: dict[str, Any], realisation: int) -> Simulated:
    """Jobs that differ only in their settings get the same data, so they compare in pairs."""
    names = [zlib.crc32(os.fsencode(os.path.basename(f))) for f in options.get("inputs", [])]
    seed = np.random.SeedSequence([options.get("seed", 0), realisation, *names])
    settings = {key: options[key] for key in options.keys() & SOLVING}
    if not names:
        return _experiment(settings, int(seed.generate_state(1, np.uint64)[0]))

    clean = read(options["inputs"], **{key: options[key] for key in options.keys() & READING})
    if clean.sigma is None:
        raise ValueError("realisations add noise to the inputs, so they need sigma")
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *clean.values.shape))
    noise = real + 1j * imaginary if np.iscomplexobj(clean.values) else real
    noisy = dataclasses.replace(clean, values=clean.values + clean.sigma * noise)
    is_the_field = "kernel" not in settings and Settings(**settings).operator_name == "sensing"
    return Simulated(noisy, clean.values if is_the_field else None, settings)


def _experiment(settings: dict[str, Any], seed: int) -> Simulated:
    """That of `b3inv demo`."""
    L = settings.get("L", 32)
    ball = plan(
        Ball,
        L,
        settings.get("P", L),
        tau=settings.get("tau", 1.0),
        alpha=settings.get("alpha", 0),
        spin=0,
        threads=settings.get("threads"),
    )
    truth, problem = simulate(ball, seed, "auto")
    known = {"kernel": problem.phi.to_record()["kernel"], "background": "none", "unmodelled": False}
    return Simulated(
        model_of(problem).origin.observations, ball.synthesis(truth, real=True), known | settings
    )
