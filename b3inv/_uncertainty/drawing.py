"""The draws behind an error map, as work that a checkpoint can keep."""

import json
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from .._inference.gaussian import GaussianPosterior
from .._solvers.state import PLAIN, Entry, Stateful
from .variance import VarianceSums


class Drawing(Stateful):
    """`wanted` is the count of draws to make, and `error` that of the map as last measured."""

    carries: ClassVar = {"wanted": PLAIN, "error": PLAIN}

    def __init__(self, posterior: GaussianPosterior, sums: VarianceSums, wanted: int) -> None:
        self.space, self._posterior, self._sums = posterior.space, posterior, sums
        self.wanted, self.error = wanted, math.inf
        self._rng = np.random.default_rng(0)

    def draw(self) -> None:
        """One, or as many as the threads can make at once."""
        count = min(self._posterior.at_once, self.wanted - self._sums.count)
        for field, missed, _ in self._posterior.draws(count, self._rng):
            self._sums.add(self.space.unpack(missed), self.space.unpack(field - missed))

    def parts(self) -> Mapping[str, Stateful]:
        return {"sums": self._sums}

    def state(self) -> dict[str, Entry]:
        return super().state() | {
            "rng": Entry(json.dumps(self._rng.bit_generator.state), PLAIN),
            "converged": Entry(self._posterior.converged, PLAIN),
        }

    def restore(self, values: Mapping[str, Any]) -> None:
        super().restore(values)
        self._rng.bit_generator.state = json.loads(values["rng"])
        self._posterior.converged &= values["converged"]
