"""What a result says of each of its data sets."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flagpy._lowlevel import RealArray, Samples

from .._inference.bounds import noise_parts
from .._inference.hypocentres import hypocentres_of
from .._inference.solution import Solution
from .._inference.terms import terms_of

if TYPE_CHECKING:
    import xarray as xr


class DatasetResult:
    """One data set's part of a `Result`, as `result.datasets` lists them.

    Attributes:
        name: That of its file or its variable, unless the job gave it one.
        reduced_chi2: χ² for each of its data, less the modes that the fit takes up. It is against
            the stated noise, if there is one.
    """

    def __init__(self, solution: Solution, number: int) -> None:
        self._joint, self._number = solution, number
        self._solution = solution.of_dataset(number)
        self.name = solution.model.origin.names[number]
        self.reduced_chi2 = self._solution.reduced_chi2

    @property
    def sigma(self) -> float | RealArray:
        """The noise of one datum, in the data's units: the stated one, with whatever was learned.

        Where one number or none was stated, it is the median of what was learned from place to
        place. Otherwise it has the data's shape.
        """
        model = self._solution.model
        (dataset,), stated = model.datasets, model.read_from and model.read_from.observations
        size = dataset.noise_size
        if dataset.link is not None:
            additive, proportional = noise_parts(self._solution)
            size = np.hypot(additive, proportional * (self._solution.data - self.residual))
        elif self._solution.dense is not None:
            size = self._solution.own_part(self._solution.dense.noise_size)
        elif dataset.learned is None or dataset.learned.sound_variance is None:
            return size
        if stated and (isinstance(stated.sigma, np.ndarray) or stated.weights is not None):
            return np.where(dataset.seen, size, 1.0)
        return float(np.median(np.broadcast_to(size, dataset.seen.shape)[dataset.seen]))

    @property
    def residual(self) -> Samples:
        """The data less their prediction, terms and covariates. It is NaN where not observed."""
        return self._solution.residual

    @property
    def doubted(self) -> NDArray[np.bool_]:
        """The data that `robust` took to be wild, in the data's shape."""
        model = self._solution.model
        return model.seen & ~model.sound

    @property
    def terms(self) -> dict[str, "xr.DataArray"]:
        """The offset of each group of data, and the effect of each covariate, by their names.

        A term's offsets lie along `label`. A covariate's effect is for one of its units, and has
        its error as the coordinate `std`. A column of dates gives NAME_trend, for a year, and the
        yearly cycle's NAME_cosine and NAME_sine, each along `level`.
        """
        return terms_of(self._joint, self._number)

    @property
    def hypocentres(self) -> "xr.Dataset | None":
        """Where the sources of rays were located, along `event`; or None if they were not moved.

        It has `latitude`, `longitude` and `depth`. In km, `east_shift`, `north_shift` and
        `depth_shift` are from the input's places, and `east_std` and so on are the errors.
        """
        return hypocentres_of(self._joint, self._number)

    def __repr__(self) -> str:
        return f"<Data set {self.name}: reduced χ² = {self.reduced_chi2:.3g}>"
