"""The approximate highest-posterior-density region of Pereyra (2017)."""

import math

from numpy.typing import ArrayLike

from flagpy._checks import above

from . import _inputs
from ._result import Result


class CredibleSet:
    """C = {x : h(x) ≤ h(MAP) + sqrt(16 n log(3/a)) + n}, at confidence 1 - a."""

    def __init__(self, result: Result, confidence: float = 0.99) -> None:
        self.result = _inputs.instance("result", result, Result)
        self.confidence = above("confidence", confidence)
        n = result.problem.dimension
        highest = 1 - 4 * math.exp(-n / 3)
        if not self.confidence < highest:
            raise ValueError(
                f"confidence must be a fraction such as 0.99, below {highest:.6g} for the bound "
                f"to hold with {n} degrees of freedom, not {confidence}"
            )
        self.threshold = result.objective + math.sqrt(16 * n * math.log(3 / (1 - confidence))) + n

    def contains(self, coefficients: ArrayLike) -> bool:
        return self.result.problem.objective(coefficients) <= self.threshold
