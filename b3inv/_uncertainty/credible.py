"""The approximate highest-posterior-density region of Pereyra (2017), and what it can decide."""

import dataclasses
import functools
import math
import threading
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from flagpy._lowlevel import (
    ComplexArray,
    Samples,
    above,
    coefficients_of,
    integer,
    is_complex,
    read_only,
    shaped,
)

from .._base import inputs
from .._base.coefficients import real_part
from .._base.errors import FitWarning
from .._base.threads import single_threaded_blas
from .._inference.solution import Solution, Solved
from .displacement import Displacements, displacements
from .intervals import METHODS, Intervals, IntervalSearch
from .line import Lines, regions_at_once
from .peaks import Peak, find_peaks
from .places import Region
from .regional import LEVEL, Regional
from .regions import members
from .summary import Bounds, summary_bounds
from .support import Support, removed_part
from .surrogates import Editor
from .tasks import map_tasks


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
        unconstrained: Why the data do not constrain the region, if so. It is then not significant.
    """

    significant: bool
    objective: float
    threshold: float
    highest_confidence: float
    removed: float | None
    surrogate: ComplexArray = field(repr=False)
    unconstrained: str = ""

    def __bool__(self) -> bool:
        return self.significant

    def __str__(self) -> str:
        if self.unconstrained:
            return f"indeterminate: {self.unconstrained}"
        word, sign = ("significant", ">") if self.significant else ("indeterminate", "≤")
        return f"{word}: h = {self.objective:.6g} {sign} {self.threshold:.6g}"


class CredibleSet(Regional):
    """The paper's set C = {x : h(x) ≤ h(MAP) + sqrt(16 n log(3/a)) + n}, at confidence 1 - a.

    C holds the highest-posterior-density region of that confidence. It ignores `positive`, which
    only makes it larger. Its margin grows with the count of modes, so it confirms little on real
    data: `Uncertainty` has the posterior's own width.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    confidence
        1 - a, below 1.

    Examples
    --------
    >>> credible = b3inv.CredibleSet(result)
    >>> verdict = credible.test(credible.peaks()[0].region)
    """

    def __init__(self, result: Solved, confidence: float = 0.99) -> None:
        super().__init__(result)
        if self._model.is_logarithmic:
            raise ValueError(
                "the paper's credible set is not for --lognormal or --counts: use "
                "b3inv.Uncertainty, or `b3inv features`"
            )
        solution = self._solution
        self.confidence = above("confidence", confidence)
        n = solution.model.likelihood.dimension
        self._most_confidence = 1 - 4 * math.exp(-n / 3)
        if not self.confidence < self._most_confidence:
            raise ValueError(
                f"confidence must be a fraction such as 0.99, below {self._most_confidence:.6g} "
                f"for the bound to hold with {n} degrees of freedom, not {confidence}"
            )
        self.threshold = solution.objective + math.sqrt(16 * n * math.log(3 / (1 - confidence))) + n
        for message in _doubts(solution):
            warnings.warn(message, FitWarning, stacklevel=2)

    def contains(self, coefficients: ArrayLike) -> bool:
        """Return whether a field lies in the set.

        Parameters
        ----------
        coefficients
            The field's, of shape (P, L²).

        Examples
        --------
        >>> b3inv.CredibleSet(result).contains(result.coefficients)
        True
        """
        return self._model.objective(self._member(coefficients)) <= self.threshold

    def peaks(self, count: int = 1, level: float = LEVEL) -> list[Peak]:
        """Find the estimate's strongest peaks and troughs.

        Parameters
        ----------
        count
            The most that are returned.
        level
            The part of a peak's height down to which its connected region reaches.

        Returns
        -------
        list of Peak
            The strongest first, each with a `region` to test.

        Examples
        --------
        >>> first, second = b3inv.CredibleSet(result).peaks(2)
        """
        if not above("level", level) < 1:
            raise ValueError(f"level must be a fraction of the peak's height, not {level}")
        return find_peaks(self._places, self._anomaly, integer("count", count, 1, 10**6), level)

    def test(
        self, region: ArrayLike | None = None, surrogate: ArrayLike | str = "prior"
    ) -> Verdict:
        """Test whether a feature is significant: whether the field without it lies outside the set.

        Parameters
        ----------
        region
            The feature, as booleans in the field's shape.
        surrogate
            What replaces it: "prior", what the prior expects from the surroundings; "constant", the
            mean of the region's rim; "blur"; a number; or an array in the field's shape. With no
            region, it is the coefficients of a whole field.

        Returns
        -------
        Verdict
            Whether it is `significant`, with the surrogate and its h.

        Examples
        --------
        >>> credible = b3inv.CredibleSet(result)
        >>> verdict = credible.test(credible.region((40, 20, 50), (60, 40)), "constant")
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
            verdict = self._verdict(x, editor.removed(inside, fill, x))
            # The surrogate's change reaches beyond the region, and may meet data only there.
            tests = verdict.significant
            part = (
                removed_part(self._model, editor.gaussian, self._places, inside) if tests else 1.0
            )
            why = self._support.why_not(inside, part)
        if not why:
            return verdict
        return dataclasses.replace(
            verdict, significant=False, highest_confidence=0.0, unconstrained=why
        )

    @functools.cached_property
    def _support(self) -> Support:
        return Support(self._model, self._places)

    def intervals(
        self,
        regions: ArrayLike | Iterable[ArrayLike] | None = None,
        method: str = "shift",
        *,
        part: str | None = None,
        progress: bool | None = None,
        communicator: Any = None,
    ) -> Intervals:
        """Find the range of each region's mean, while the rest of the estimate stays as it is.

        Parameters
        ----------
        regions
            Boolean arrays in the field's shape; or one such array of integers, with a label for
            each region and negative elsewhere. By default, `cells()`.
        method
            "shift" adds a constant to the estimate inside the region. "constant", the paper's,
            replaces it by one, and gives an empty interval if none will do.
        part
            "real" or "imaginary", for a complex field.
        progress
            Whether to show a bar; by default, on a terminal.
        communicator
            One of mpi4py's, whose ranks share the regions. Each makes this same call.

        Returns
        -------
        Intervals
            Each region's `lower` and `upper` bound, in the field's units.

        Examples
        --------
        >>> credible = b3inv.CredibleSet(result)
        >>> found = credible.intervals(credible.cells(90, 1))
        """
        if method not in METHODS:
            raise ValueError(f'method must be "shift" or "constant", not {method!r}')
        editor, unit = self._editor, self._unit(part)
        found = members(editor.places, self.cells() if regions is None else regions)
        by_thread = threading.local()

        def search(i: int) -> tuple[float, float, float]:
            if not hasattr(by_thread, "search"):
                by_thread.search = IntervalSearch(
                    editor, self._lines(), method, unit, self._background
                )
            return by_thread.search(each[i])

        each = list(found.values())
        asked = {
            "method": method,
            "part": part,
            "confidence": self.confidence,
            "regions": [(len(one), int(one.sum())) for one in each],
        }
        rows = map_tasks(
            search,
            len(each),
            "intervals",
            progress,
            communicator,
            self._solution,
            regions_at_once(self._model),
            **asked,
        )
        lower, upper, estimate = np.array(rows).T
        return Intervals(lower, upper, estimate, method, self.confidence, found, editor.field.shape)

    def bounds(self, summary: ArrayLike, *, part: str | None = None) -> Bounds:
        """Find the range of a linear summary over the whole set, with all the field free to change.

        Parameters
        ----------
        summary
            A region, for its mean; or real weights w in the field's shape, for Σ w field.
        part
            "real" or "imaginary", for a complex field.

        Returns
        -------
        Bounds
            Its `lower` and `upper` end.

        Examples
        --------
        >>> credible = b3inv.CredibleSet(result)
        >>> found = credible.bounds(credible.region((40, 20, 50), (60, 40)))
        """
        editor, unit = self._editor, self._unit(part)
        if np.asarray(summary).dtype == bool:
            weights = np.where(editor.places.region(summary), editor.places.weights, 0)
            weights /= weights.sum()
        else:
            weights = shaped("summary", inputs.finite("summary", summary), editor.field.shape)
            if is_complex(weights) or not weights.any():
                raise ValueError("summary must be a region, or real weights that are not all zero")
        with single_threaded_blas():
            a = editor.places.at.synthesis_adjoint(weights.astype(editor.field.dtype) * unit)
            offset = float((np.sum(weights * self._background) / unit).real)
            found = summary_bounds(self._model, editor, self._lines(), a, offset)
        if not found.converged:
            message = "the search for these bounds did not settle, so they may be too narrow"
            warnings.warn(message, FitWarning, stacklevel=2)
        return found

    def displacements(
        self, region: ArrayLike, surrogate: ArrayLike | str = "prior"
    ) -> Displacements:
        """Find how far the feature that `test` takes out can move within the set.

        Parameters
        ----------
        region, surrogate
            As for `test`.

        Returns
        -------
        Displacements
            Degrees to the north, south, east and west; and the ball's radius outward and inward.
        """
        editor, model = self._editor, self._model
        inside = editor.places.region(region)
        rest = self.test(inside, surrogate).surrogate
        with single_threaded_blas():
            return displacements(
                editor,
                inside,
                rest,
                lambda x: model.objective(x) - self.threshold,
                None if model.read_from is None else model.read_from.to_sphere,
            )

    def _lines(self) -> Lines:
        return Lines(self._model, self.threshold)

    def _unit(self, part: str | None) -> complex:
        if self._editor.real and part not in (None, "real"):
            raise ValueError(f"the field is real, so it has no part {part!r}")
        if not self._editor.real and part not in ("real", "imaginary"):
            raise ValueError('complex values have no order: choose the part, "real" or "imaginary"')
        return 1j if part == "imaginary" else 1

    @functools.cached_property
    def _editor(self) -> Editor:
        with single_threaded_blas():
            return Editor(self._solution, self._places)

    @property
    def _background(self) -> Samples:
        background = self._model.background
        return np.broadcast_to(0 if background is None else background, self._editor.field.shape)

    def _member(self, coefficients: ArrayLike) -> ComplexArray:
        """Checks that these are the coefficients of the problem's kind of field."""
        model = self._model
        ball = model.phi.ball
        x = coefficients_of(ball, inputs.finite("coefficients", coefficients), "coefficients")
        if model.real and np.abs(x - real_part(ball, x)).max() > 1e-5 * abs(x).max():
            raise ValueError(
                "these coefficients are a complex field's, but the problem's field is real: "
                "pass ball.analysis(samples.real)"
            )
        return x

    def _fill(self, region: Region, surrogate: ArrayLike | str) -> Samples:
        editor = self._editor
        if not isinstance(surrogate, str):
            values = inputs.finite("surrogate", surrogate)
            if editor.real and is_complex(values):
                raise ValueError(
                    "surrogate must be real, as the field is; for coefficients, give no region"
                )
            return inputs.broadcast("surrogate", values, region.shape) - self._background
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
        model = self._model
        h, n = model.objective(surrogate), model.likelihood.dimension
        excess = max(h - self._solution.objective - n, 0)
        highest = min(max(1 - 3 * math.exp(-(excess**2) / (16 * n)), 0), self._most_confidence)
        return Verdict(
            h > self.threshold, h, self.threshold, highest, removed, read_only(surrogate)
        )


def _doubts(solution: Solution) -> Iterator[str]:
    if solution.strength_choice == "marginal":
        yield (
            'with strength "marginal" the credible set can miss the truth, and at α = 2 does, '
            'as the one λ shrinks too much what the data do not see: solve with strength "auto"'
        )
    if solution.strength_choice == "constrained":
        yield (
            "the constrained problem has no posterior, so this is the set of the penalised one "
            "with the same estimate, whose λ may put the truth outside: solve without the "
            "constraint"
        )
    if solution.model.prior.name == "reweighted":
        yield (
            "the reweighted prior is not convex, and its last weights favour the estimate's own "
            'features, so the credible set does not hold: solve with the prior "l1"'
        )
    if solution.model.volume_weighted:
        yield (
            "with volume_weighted, h is not the posterior for the stated noise, so the credible "
            "set does not have its stated confidence: solve without it"
        )
