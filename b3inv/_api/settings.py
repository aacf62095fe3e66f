"""What a user may decide about a reconstruction."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._operators.registry import OPERATORS
from .._priors.registry import PRIORS

if TYPE_CHECKING:  # the command's help reads this module, and must not wait for NumPy
    from collections.abc import Sequence

    from numpy.typing import ArrayLike

CHOICES = {
    "prior": ("auto", *PRIORS.names),
    "operator": OPERATORS.names,
    "direction": ("increasing", "decreasing"),
    "background": ("auto", "radial", "none"),
    "method": ("primal-dual", "forward-backward", "conjugate-gradient", "dense"),
}
# The settings that say what a data set measures. Each of several sets may have its own.
OF_A_MEASUREMENT = frozenset({"kernel", "operator", "lensing", "sightlines"})


@dataclass(frozen=True, eq=False)
class Settings:
    """Each field is a flag of `b3inv reconstruct`. None is chosen from the data."""

    prior: str = "auto"
    strength: float | str = "auto"  # of the ℓ1 prior: a number, "auto" or "marginal"
    constrained: bool = False
    L: int | None = None
    P: int | None = None
    tau: float | None = None
    alpha: int | None = None
    origin: float | None = None  # the vertical value at r = 0
    direction: str | None = None  # of the vertical value, as r grows
    max_modes: int | None = None  # P L², where the band-limits are chosen from the data
    spread: bool = True  # a region over the sphere
    deviation: "float | str | dict[float, float] | None" = None  # the field's, by level
    lengths: "str | float | Sequence[float | None] | None" = None  # degrees, and a thickness
    robust: bool = False
    errors: bool = True
    N: int = 1
    B_l: float = 2
    B_p: float = 2
    J_min_l: int = 0
    J_min_p: int = 0
    upsample: bool = False
    kernel: "dict[str, float] | ArrayLike | None" = None  # widths for `gaussian_kernel`, or values
    operator: str | None = None
    lensing: bool = False  # the data are shear, and the field is the convergence
    cosmology: Any = None  # for lensing in depth: astropy's, or its name or parameters
    sightlines: bool = False
    positive: bool = False
    lognormal: bool | None = None  # None lets `positive` try it
    volume_weighted: bool = False
    mean: Any = None  # a number, FILE[:VARIABLE] or a DataArray
    background: str = "auto"
    unmodelled: bool = True
    method: str | None = None
    tol: float = 1e-3
    max_iterations: int = 10_000
    seed: int = 0  # of the samples withheld to choose the prior
    threads: int | None = None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            value = getattr(self, name)
            if value not in allowed and not (
                value is None and name in ("direction", "method", "operator")
            ):
                raise ValueError(f"--{name} must be one of {', '.join(allowed)}, not {value!r}")
        if self.max_modes is not None and self.max_modes < 1:
            raise ValueError(f"--max-modes must be at least 1, not {self.max_modes}")
        if self.seed < 0:
            raise ValueError(f"--seed must not be negative, as {self.seed} is")
        if self.prior in ("gaussian", "local", "zonal") and self.strength != "auto":
            raise ValueError("--strength belongs to --prior l1: the Gaussian prior learns its own")
        if self.lensing and self.operator_name not in ("shear", "mass"):
            raise ValueError(f"--lensing does not go with {self.operator_name}: keep one")
        if self.sightlines and self.operator_name != "sightlines":
            raise ValueError(f"--sightlines does not go with {self.operator_name}: keep one")
        if self.cosmology is not None and self.operator_name != "mass":
            raise ValueError("--cosmology is for lensing in depth: give --source-redshifts too")

    @property
    def operator_name(self) -> str:
        implied = "shear" if self.lensing else "sightlines" if self.sightlines else "sensing"
        return self.operator or implied
