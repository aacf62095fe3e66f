"""One sphere: flagpy.ssht and flagpy.s2let against the wheels whose calls they offer.

Each is called from Python as a user would, on one thread, and makes its own output. Times are CPU
times, after a first call that builds the plan.
"""

import os
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from measuring import race, seconds, table

from flagpy import s2let, ssht

BAND_LIMITS = (64, 128, 256, 512)
FIELDS = {"real": (0, True), "complex": (0, False), "spin 2": (2, False)}
WAVELETS = {"N = 1": (1, False), "N = 4": (4, False), "N = 1, upsampled": (1, True)}


def _coefficients(L: int) -> Any:
    return np.random.default_rng(0).normal(size=2 * L * L).view(complex)


def _times(L: int, Method: str, Spin: int, Reality: bool) -> Iterator[dict[str, float]]:
    """For each direction. The default back end takes seconds, and is timed once."""
    import pyssht

    flm, rest = _coefficients(L), (L, Spin, Method, Reality)
    for name, given in (("inverse", flm), ("forward", ssht.inverse(flm, *rest))):
        ours = partial(getattr(ssht, name), given, *rest, nthreads=1)
        theirs = partial(getattr(pyssht, name), given, *rest)
        ours()
        calls = {"ours": ours, "ducc": partial(theirs, backend="ducc", nthreads=1)}
        default = seconds(theirs, time.process_time)
        yield race(calls, 3, clock=time.process_time) | {"SSHT": default}


def transforms() -> None:
    def row(L: int, Method: str) -> list[Any]:
        times = [each for field in FIELDS.values() for each in _times(L, Method, *field)]
        leads = [min(each[peer] / each["ours"] for each in times) for peer in ("SSHT", "ducc")]
        return [L, Method, *(1e3 * each["ours"] for each in times[:4]), *leads]

    ours = [
        f"{field} {name}, ms" for field in ("real", "complex") for name in ("inverse", "forward")
    ]
    table(
        "Transforms on one sphere",
        ["L", "grid", *ours, "least lead over pyssht", "over its ducc back end"],
        (row(L, Method) for L in BAND_LIMITS for Method in ("MW", "MWSS", "DH", "GL")),
    )


def _difference(found: Any, expected: Any) -> float:
    return float(np.abs(found - expected).max() / np.abs(expected).max())


def accuracy() -> None:
    """The largest of every field and direction, on noise; and a plan's cost, at its first use."""
    import pyssht

    def row(L: int, Method: str) -> list[Any]:
        shape, flm = ssht.sample_shape(L, Method), _coefficients(L)
        f = np.random.default_rng(1).normal(size=(*shape, 2)).view(complex)[..., 0]
        first = seconds(partial(ssht.forward, f, L, 1, Method, nthreads=1), time.process_time)
        flm[:4], errors = 0, []
        for Spin in (0, 2):
            rest = (L, Spin, Method)
            maps = [each.inverse(flm, *rest) for each in (ssht, pyssht)]
            of_noise = [each.forward(f, *rest) for each in (ssht, pyssht)]
            back = ssht.forward(maps[0], *rest), pyssht.forward(maps[1], *rest)
            apart = max(_difference(*maps), _difference(*of_noise))
            errors.append([apart, *(_difference(each, flm) for each in back)])
        return [L, Method, *np.max(errors, axis=0), 1e3 * first]

    table(
        "Accuracy on one sphere",
        ["L", "grid", "from pyssht", "our round trip", "pyssht's", "a first forward, ms"],
        (row(L, Method) for L in (32, 128, 512) for Method in ("MW", "MWSS", "DH", "GL")),
    )


def wavelets() -> None:
    import pys2let

    def row(L: int, kind: str) -> list[Any]:
        N, upsample = WAVELETS[kind]
        f, rest = s2let.alm2map_mw(_coefficients(L), L, 0), (2, L, 0, N, 0, upsample)
        parts, cells = s2let.analysis_px2wav(f, *rest), []
        for name, given in (("analysis_px2wav", (f,)), ("synthesis_wav2px", parts)):
            ours, theirs = (
                partial(getattr(each, name), *given, *rest) for each in (s2let, pys2let)
            )
            own = race({0: ours}, 3, clock=time.process_time)[0]
            peer = race({0: theirs}, 2 if L < 256 else 1, clock=time.process_time)[0]
            cells += [1e3 * own, peer / own]
        return [L, kind, *cells]

    previous = os.environ.get("OMP_NUM_THREADS", "")
    os.environ["OMP_NUM_THREADS"] = "1"  # pys2let's calls have no argument for it
    table(
        "Wavelets on one sphere",
        ["L", "wavelets", "analysis, ms", "lead over pys2let", "synthesis, ms", "its lead"],
        (row(L, kind) for L in BAND_LIMITS for kind in WAVELETS),
    )
    os.environ["OMP_NUM_THREADS"] = previous
