"""The approximate highest-posterior-density region of Pereyra (2017), and what it can decide."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from flagpy._checks import ComplexArray, Samples, above, integer, is_complex, read_only

from .. import _inputs
from .._coefficients import real_part
from .._result import Result
from .._threads import single_threaded_blas
from .peaks import Peak, find_peaks
from .places import Region
from .surrogates import Editor


@dataclass(frozen=True, eq=False)
class Verdict:
    """What `CredibleSet.test` returns. A feature that is not significant may still be real.

    Attributes:
        significant: Whether the surrogate lies outside the set.
        objective: h of the surrogate.
        threshold: The largest h in the set.
        highest_confidence: Below this confidence the feature is significant; 0 if at none.
        removed: The part of the feature's power that the surrogate lacks; None for your own.
        surrogate: Its coefficients.
    """

    significant: bool
    objective: float
    threshold: float
    highest_confidence: float
    removed: float | None
    surrogate: ComplexArray = field(repr=False)

    def __bool__(self) -> bool:
        return self.significant

    def __str__(self) -> str:
        word, sign = ("significant", ">") if self.significant else ("indeterminate", "≤")
        return f"{word}: h = {self.objective:.6g} {sign} {self.threshold:.6g}"


class CredibleSet:
    """C = {x : h(x) ≤ h(MAP) + sqrt(16 n log(3/a)) + n}, at confidence 1 - a.

    C holds the highest-posterior-density region of that confidence. It ignores `positive`, which
    only makes it larger.
    """

    def __init__(self, result: Result, confidence: float = 0.99) -> None:
        self.result = _inputs.instance("result", result, Result)
        self.confidence = above("confidence", confidence)
        n = result.problem.dimension
        self._most_confidence = 1 - 4 * math.exp(-n / 3)
        if not self.confidence < self._most_confidence:
            raise ValueError(
                f"confidence must be a fraction such as 0.99, below {self._most_confidence:.6g} "
                f"for the bound to hold with {n} degrees of freedom, not {confidence}"
            )
        self.threshold = result.objective + math.sqrt(16 * n * math.log(3 / (1 - confidence))) + n

    def contains(self, coefficients: ArrayLike) -> bool:
        return self.result.problem.objective(self._member(coefficients)) <= self.threshold

    def peaks(self, count: int = 1, level: float = 0.2) -> list[Peak]:
        """Up to `count` peaks or troughs, the strongest first, each with a `region` to test.

        The region is the connected structure round the peak, down to `level` of its height.
        """
        if not above("level", level) < 1:
            raise ValueError(f"level must be a fraction of the peak's height, not {level}")
        editor = self._editor
        return find_peaks(editor.places, editor.field, integer("count", count, 1, 10**6), level)

    def test(
        self, region: ArrayLike | None = None, surrogate: ArrayLike | str = "prior"
    ) -> Verdict:
        """Is the feature in `region`, a boolean array in the field's shape, significant?

        `surrogate` says what replaces it: "prior", what the prior expects from the surroundings;
        "constant", the mean of the region's rim; "blur"; a number; or an array in the field's
        shape. With no region, it is your own surrogate: the coefficients of a whole field.
        """
        if region is None:
            if isinstance(surrogate, str):
                raise ValueError("test needs a region, or the coefficients of your own surrogate")
            return self._verdict(self._member(surrogate).copy(), None)
        editor = self._editor
        inside = editor.places.region(region)
        with single_threaded_blas():
            fill = self._fill(inside, surrogate)
            gentle = isinstance(surrogate, str) and surrogate != "constant"
            x = (editor.blend if gentle else editor.paste)(inside, fill)
            return self._verdict(x, editor.removed(inside, fill, x))

    @functools.cached_property
    def _editor(self) -> Editor:
        with single_threaded_blas():
            return Editor(self.result)

    @property
    def _background(self) -> Samples:
        background = self.result.problem.background
        return np.broadcast_to(0 if background is None else background, self._editor.field.shape)

    def _member(self, coefficients: ArrayLike) -> ComplexArray:
        """Checks that these are the coefficients of the problem's kind of field."""
        problem = self.result.problem
        ball = problem.phi.ball
        x = ball._coefficients(_inputs.finite("coefficients", coefficients), "coefficients")
        if problem._likelihood.real and np.abs(x - real_part(ball, x)).max() > 1e-5 * abs(x).max():
            raise ValueError(
                "these coefficients are a complex field's, but the problem's field is real: "
                "pass ball.analysis(samples.real)"
            )
        return x

    def _fill(self, region: Region, surrogate: ArrayLike | str) -> Samples:
        editor = self._editor
        if not isinstance(surrogate, str):
            values = _inputs.finite("surrogate", surrogate)
            if editor.real and is_complex(values):
                raise ValueError(
                    "surrogate must be real, as the field is; for coefficients, give no region"
                )
            return _inputs.broadcast("surrogate", values, region.shape) - self._background
        if surrogate == "prior":
            return editor.from_surroundings(region)
        if surrogate == "blur":
            return editor.blurred(region)
        if surrogate == "constant":
            rim = editor.places.rim(region)
            return np.full(region.shape, editor.mean(editor.field, rim) if rim.any() else 0.0)
        raise ValueError(
            f'surrogate must be "prior", "constant", "blur" or numbers, not {surrogate!r}'
        )

    def _verdict(self, surrogate: ComplexArray, removed: float | None) -> Verdict:
        problem = self.result.problem
        h, n = problem.objective(surrogate), problem.dimension
        excess = max(h - self.result.objective - n, 0)
        highest = min(max(1 - 3 * math.exp(-(excess**2) / (16 * n)), 0), self._most_confidence)
        return Verdict(
            h > self.threshold, h, self.threshold, highest, removed, read_only(surrogate)
        )
