"""Learns what a model leaves to the data: it sets up the blocks of parameters, and the learner."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.coefficients import zeros
from .._base.threads import single_threaded_blas
from .._priors.block import FieldBlock
from .._priors.given_block import GivenBlock
from .._priors.learned import Learned, LearnedNoise, Noise
from .._priors.learned_schema import learned_from, record_of
from .._priors.learning import Learner
from .._priors.level_block import LevelBlock
from .._priors.noise_block import NoiseBlock
from .._priors.nuisance_block import NuisanceBlock
from .._priors.spectrum_block import SpectrumBlock
from .._ranks.space import Space
from .._solvers.driver import Progress
from .model import Model
from .monitor import Monitor


def learn(
    model: Model,
    space: Space,
    monitor: Monitor,
    known: Learned | None = None,
    start: Learned | None = None,
    name: str = "learned",
) -> Learned | None:
    """Returns the model of field and noise, if anything is left to the data and it is not `known`.

    `start` was learned on another ball, and `name` tells the two apart.
    """
    if not model.learns:
        return None
    earlier = monitor.earlier_learning(name)
    learned = space.agreed(known if earlier is None else learned_from(earlier))
    if learned is None:
        with single_threaded_blas():
            learner = _learner(model, space, start)
            monitor.before_learning(name, learner)

            def follow(progress: Progress) -> bool:
                stops = space.any(monitor.progress(progress))
                monitor.after_round(name, learner, stops)
                return stops

            learned = space.agreed(learner.run(follow))
        pairs = zip(learned.noises, model.datasets, strict=True)
        learned = dataclasses.replace(learned, noises=tuple(_each(n, d.widened) for n, d in pairs))
    monitor.after_learning(name, None if learned.interrupted else record_of(learned))
    return learned


def _learner(model: Model, space: Space, start: Learned | None) -> Learner:
    """A Gaussian prior that was given is held fixed. For any other, one is learned."""
    likelihood, prior = model.likelihood_on(space), model.prior
    is_given = prior.is_gaussian and prior.choice == "given"
    levels, noises = None if is_given else model.levels, []
    for k, dataset in enumerate(model.datasets):
        whole, narrowed = dataset.noise, dataset.narrowed
        noise = NoiseBlock(
            Noise(narrowed(whole.known), narrowed(whole.shape), whole.robust),
            dataset.narrowed_phi,
            narrowed(dataset.data),
            narrowed(dataset.seen),
            None if levels is None else levels.knots,
        )
        if start is not None and start.noises[k].inlier_probability is not None:
            noise.inlier_probability = narrowed(start.noises[k].inlier_probability)
        noises.append(noise)

    field: FieldBlock
    if is_given:
        root = prior.gaussian_model(zeros(model.ball), model.real).root
        assert root is not None
        field = GivenBlock(root[space.degrees])
    elif levels is None:
        field = SpectrumBlock(likelihood, noises)
    else:
        field = LevelBlock(likelihood, levels, noises)
    design, powers = model.narrowed_design, np.array([noise.power for noise in noises])
    largest = np.array([effect.largest for effect in model.effects])
    nuisance = None if design is None else NuisanceBlock(design, powers, largest)
    return Learner(likelihood, field, noises, nuisance, start)


def _each(noise: LearnedNoise, change: Callable[[Any], Any]) -> LearnedNoise:
    """Returns it with a change to every array that has a value for each datum."""
    arrays = map(change, (noise.sound_variance, noise.inlier_probability))
    return LearnedNoise(change(noise.extra), noise.fitted_modes, *arrays)
