from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from flagpy._runs import Runs

_Doubles: TypeAlias = NDArray[np.float64]

MAX_BAND_LIMIT: int
SUMS: int
RUN: int
MOST_VECTORS: int

def instruction_set() -> str: ...
def default_threads() -> int: ...
def forgo_pool() -> None: ...
def cpu_quota(membership: bytes | None = None, root: bytes | None = None) -> tuple[float, int]: ...
def radial_quadrature(tau: float, alpha: int, radii: _Doubles, weights: _Doubles) -> None: ...
def radial_basis(tau: float, alpha: int, radii: _Doubles, basis: _Doubles) -> None: ...
def sphere_sampling(thetas: _Doubles, phis: _Doubles, areas: _Doubles) -> None: ...
def last_scale(band_limit: int, B: float) -> int: ...
def low_pass(B: float, j: int, window: _Doubles) -> None: ...
def band(B: float, j: int, window: _Doubles) -> None: ...
def directionality(N: int, l: int, n: int) -> float: ...
def blur(kernel: _Doubles, x: _Doubles, out: _Doubles, threads: int) -> None: ...
def build_runs(
    block: Runs, rings: int, levels: int, first_steps: NDArray[np.int64], steps: _Doubles
) -> None: ...
def apply_runs(
    blocks: list[Runs],
    factors: _Doubles,
    adjoint: bool,
    is_single: bool,
    gains: _Doubles,
    maps: _Doubles,
    data: _Doubles,
    threads: int,
) -> None: ...
def runs_bytes(nodes: int, vectors: int) -> int: ...
def radial_product(matrix: _Doubles, x: _Doubles, out: _Doubles, threads: int) -> None: ...
def line_interval(
    parabola: _Doubles,
    start: _Doubles,
    direction: _Doubles,
    areas: _Doubles,
    weights: _Doubles,
    runs: NDArray[np.int64],
    is_complex: bool,
    threads: int,
) -> tuple[float, float] | None: ...
def data_step(
    data: _Doubles,
    precision: _Doubles,
    share: _Doubles,
    gain: float,
    relaxation: float,
    dual: _Doubles,
    predicted: _Doubles,
    threads: int,
) -> tuple[float, float]: ...
def pack(
    places: NDArray[np.int64], real: bool, flmp: _Doubles, packed: _Doubles, threads: int
) -> None: ...
def unpack(
    places: NDArray[np.int64], real: bool, packed: _Doubles, flmp: _Doubles, threads: int
) -> None: ...
def apply_blocks(
    values: _Doubles,
    starts: NDArray[np.int64],
    weights: _Doubles | None,
    x: _Doubles,
    out: _Doubles,
    threads: int,
) -> None: ...
def primal_step(
    values: _Doubles,
    starts: NDArray[np.int64],
    weights: _Doubles | None,
    relaxation: float,
    averaging: float,
    gradient: _Doubles,
    x: _Doubles,
    ahead: _Doubles,
    average: _Doubles,
    threads: int,
) -> tuple[float, float]: ...

class BallPlan:
    def __init__(self, L: int, P: int, tau: float, alpha: int, spin: int, threads: int) -> None: ...
    def batch(
        self, operator: int, count: int, real: bool, source: _Doubles, out: _Doubles
    ) -> None: ...
    def spheres(
        self, real: bool, adjoint: bool, count: int, source: _Doubles, out: _Doubles
    ) -> None: ...

class GridPlan:
    def __init__(
        self, ball: BallPlan, radii: _Doubles, thetas: _Doubles, phis: _Doubles | None
    ) -> None: ...
    def batch(
        self, operator: int, count: int, real: bool, source: _Doubles, out: _Doubles
    ) -> None: ...
    def spheres(
        self, real: bool, adjoint: bool, count: int, source: _Doubles, out: _Doubles
    ) -> None: ...

class PointPlan:
    def __init__(
        self,
        ball: BallPlan,
        radii: _Doubles,
        thetas: _Doubles,
        phis: _Doubles,
        accuracy: float,
        factors: _Doubles | None,
        rows: NDArray[np.int64] | None,
        offsets: NDArray[np.int64] | None,
        weights: _Doubles | None,
    ) -> None: ...
    def bytes(self, real: bool) -> int: ...
    def run(self, real: bool, adjoint: bool, flmp: _Doubles, data: _Doubles) -> None: ...
    def layout(self, real: bool, adjoint: bool, part: int, parts: int) -> dict[str, int]: ...
    def orders(
        self, real: bool, adjoint: bool, part: int, parts: int, flmp: _Doubles, series: _Doubles
    ) -> None: ...
    def band(
        self, real: bool, adjoint: bool, part: int, parts: int, series: _Doubles, values: _Doubles
    ) -> None: ...
    def data(self, real: bool, adjoint: bool, values: _Doubles, data: _Doubles) -> None: ...

class WaveletPlan:
    def __init__(
        self,
        ball: BallPlan,
        N: int,
        B_l: float,
        B_p: float,
        J_min_l: int,
        J_min_p: int,
        upsample: bool,
        rings: NDArray[np.int64] | None = None,
    ) -> None: ...
    def scale(self, jp: int, jl: int) -> tuple[int, tuple[int, ...]]: ...
    def analysis(self, real: bool, flmp: _Doubles, wav: _Doubles, scal: _Doubles) -> None: ...
    def synthesis_adjoint(
        self, real: bool, flmp: _Doubles, wav: _Doubles, scal: _Doubles
    ) -> None: ...
    def synthesis(self, real: bool, wav: _Doubles, scal: _Doubles, flmp: _Doubles) -> None: ...
    def analysis_adjoint(
        self, real: bool, wav: _Doubles, scal: _Doubles, flmp: _Doubles
    ) -> None: ...
    def measure(self, real: bool, flmp: _Doubles, emphasis: _Doubles, sums: _Doubles) -> None: ...
    def dual_step(
        self,
        real: bool,
        flmp: _Doubles,
        emphasis: _Doubles,
        steps: _Doubles,
        bounds: _Doubles,
        relaxation: float,
        wav: _Doubles,
        scal: _Doubles,
        sums: _Doubles,
        pulled: _Doubles,
    ) -> None: ...

def scheme_thetas(scheme: int, L: int, thetas: _Doubles) -> None: ...
def wigner_step(plane: _Doubles, beta: float, l: int) -> None: ...
def wigner_rotate(L: int, beta: float, flm: _Doubles, out: _Doubles) -> None: ...
def harmonics_at(L: int, spin: int, m: int, thetas: _Doubles, values: _Doubles) -> None: ...

class Sphere:
    def __init__(self, scheme: int, L: int, spin: int, threads: int) -> None: ...
    def run(self, op: int, real: bool, flm: _Doubles, f: _Doubles) -> None: ...

class SphereTiling:
    J: int
    wavelet_samples: int
    wavelet_coefficients: int
    scaling_samples: int
    scaling_coefficients: int
    def __init__(
        self, B: float, L: int, J_min: int, N: int, spin: int, original_spin: int, upsample: bool
    ) -> None: ...
    def band_limits(self, j: int) -> tuple[int, int]: ...
    def kernels(self, psi: _Doubles, phi: _Doubles) -> None: ...
    def run(
        self, op: int, psi: _Doubles, phi: _Doubles, flm: _Doubles, wav: _Doubles, scal: _Doubles
    ) -> None: ...

class SphereWavelets:
    def __init__(self, tiling: SphereTiling) -> None: ...
    def run(
        self, op: int, sampled: bool, field: _Doubles, wav: _Doubles, scal: _Doubles
    ) -> None: ...
