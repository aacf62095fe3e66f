"""A term F(Ax) of h as the primal-dual solver sees it. Each keeps its own dual."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from flagpy._lowlevel import ComplexArray, RealArray, Samples

from .state import Stateful

RELAXATION = 1.8
MEMORY = 8  # the mean of the iterates covers about the last eighth of the run


class Step(NamedTuple):
    """Each is over the own part of the dual, and is still to be summed by `Space.total`."""

    conjugate: float  # F* at the new dual
    change: float  # the dual's squared step, in the metric of the inverse step sizes


class Term(Stateful, ABC):
    """Its dual steps S are `gain` times those for which `blocks` bounds A†SA.

    x and the gradient are vectors of a `Space`.
    """

    dual: Samples
    gain: float = 1.0
    # The ratio of the dual's step to the primal's that the solver steers the gain towards.
    balance_point: float | None = 1.0
    most_gain: float = math.inf
    by_order: RealArray | None = None  # scales the blocks at each of the space's columns

    @abstractmethod
    def blocks(self) -> RealArray: ...

    @abstractmethod
    def value(self, x: ComplexArray) -> float: ...

    @abstractmethod
    def step(self, x: ComplexArray, relaxation: float, gradient: ComplexArray) -> Step:
        """Moves the dual by the proximal step of F* at Ax, and adds A†dual to the gradient."""

    def retune(self) -> None:
        """Adapts the steps to the last x that `value` saw."""

    def start_from(self, x: ComplexArray, gradient: ComplexArray) -> None:
        """Sets the dual to about what it is if x is the solution, and adds as `step` does."""
        self.value(x)
        self.retune()
        gain, self.gain = self.gain, self.gain * 4
        self.step(x, 1, gradient)
        self.gain = gain

    def prior_precision(self) -> RealArray:
        """Of the Gaussian that stands for this term at the last x that it was tuned to."""
        return self.blocks() / 2  # those are an upper bound, about twice the mean

    def violation(self, x: ComplexArray) -> float | None:
        """For a constraint, by how much x breaks it, relative to the field."""
        return None
