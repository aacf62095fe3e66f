"""Runs a learner of the factor v on the prior, by place or by order, within a checkpoint."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from flagpy._lowlevel import ComplexArray, RealArray

from .._solvers.driver import Progress
from .gaussian import ROUGH_TOLERANCE
from .local_learner import LocalLearner
from .monitor import Monitor
from .zonal_learner import ZonalLearner

Kind: TypeAlias = type[LocalLearner] | type[ZonalLearner]
LEARNERS: dict[str, Kind] = {"local": LocalLearner, "zonal": ZonalLearner}  # by the prior's name


class LocalVariance(NamedTuple):
    variance: RealArray | None  # None where the data do not call for one
    interrupted: bool = False


def learn_variance(
    kind: Kind,
    begin: Callable[[Kind], LocalLearner | ZonalLearner],
    monitor: Monitor,
    stands: Callable[[ComplexArray], bool] | None,
) -> LocalVariance:
    """With `stands`, the data must call for such a prior, and the estimate after its first step
    must pass that test. Without, the user has asked for one."""
    if (earlier := monitor.earlier_learning(kind.stage)) is not None:
        return LocalVariance(earlier["local"])
    learner, stops = begin(kind), False
    is_wanted = stands is None or learner.is_called_for()
    if is_wanted:
        monitor.before_learning(kind.stage, learner)
    while is_wanted and not (stops or learner.settled):
        step = learner.round()
        if stands is not None and learner.rounds == 1:
            is_wanted = stands(learner.posterior.mean(ROUGH_TOLERANCE))
        if is_wanted:
            progress = Progress("learning", learner.rounds, np.nan, step)
            stops = learner.space.any(monitor.progress(progress))
            monitor.after_round(kind.stage, learner, stops)
    variance = learner.variance if is_wanted else None
    monitor.after_learning(kind.stage, None if stops else {"local": variance})
    return LocalVariance(variance, stops)
