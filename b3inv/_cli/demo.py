"""Run the experiment of Price & McEwen (2021): blur a random field, keep half its samples, add
noise, reconstruct it with directional wavelets, and test its brightest feature."""

import argparse
import contextlib
import os
import time
import warnings

from .terminal import Meter, complain

_BAND_LIMIT, _CONFIDENCE, _TOL = 32, 0.99, 1e-3
_SIGNATURE = "b3inv demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=0, help="of the field, the mask and the noise (default: 0)")
    add(
        "--strength",
        choices=("auto", "marginal"),
        default="auto",
        help="auto learns a λ for each scale (the default); marginal is the paper's single λ",
    )
    add("--alpha", type=int, choices=(0, 2), default=0, help="of the radial basis (default: 0)")
    add("-o", "--output", metavar="FIGURE", default="b3inv-demo.png", help="default: %(default)s")
    add("--force", action="store_true", help="replace it, even if it is not an earlier demo's PNG")


def run(arguments: argparse.Namespace) -> None:
    began = time.perf_counter()
    if arguments.seed < 0:
        raise ValueError(f"--seed must not be negative, as {arguments.seed} is")

    from flagpy import Ball

    from .._api.experiment import DIRECTIONS, NOISE_DB, simulate
    from .._base.errors import FitWarning
    from .._base.snr import snr
    from .._operators.sensing import Sensing
    from .._plots.demo import four_balls
    from .._plots.files import check_picture, write
    from .._uncertainty.credible import CredibleSet
    from .phrases import solver, strength

    force = arguments.force or _is_earlier_demo(arguments.output)
    format = check_picture(arguments.output, force)
    ball = Ball(_BAND_LIMIT, _BAND_LIMIT, alpha=arguments.alpha)
    truth, problem = simulate(ball, arguments.seed, arguments.strength)
    assert isinstance(problem.phi, Sensing)
    samples, direct = ball.synthesis(truth, real=True), problem.phi.direct_inversion(problem.y)

    with Meter(_TOL) as meter, warnings.catch_warnings(action="ignore", category=FitWarning):
        say = meter.tell
        say(
            f"problem: L = P = {ball.L}, α = {ball.alpha}, N = {DIRECTIONS}, seed "
            f"{arguments.seed}; blurred, half observed, noise {NOISE_DB} dB below the signal"
        )
        say(f"direct: SNR = {(direct_snr := snr(samples, direct)):.1f} dB")
        solving = time.perf_counter()
        result = problem.solve(_TOL, callback=meter)
        testing = time.perf_counter()
        say(f"MAP: SNR = {(map_snr := snr(samples, result.field)):.1f} dB")
    say(f"strength: {strength(result)}\nsolver: {solver(result)}")
    credible = CredibleSet(result, _CONFIDENCE)
    (peak,) = credible.peaks()
    verdict = credible.test(peak.region)
    say(f"feature: at {_CONFIDENCE:.0%}, the brightest is {verdict}")

    drawing = time.perf_counter()
    word = "significant" if verdict.significant else "indeterminate"
    fields = {
        "truth": truth,
        f"direct inversion: {direct_snr:.1f} dB": ball.analysis(direct),
        f"MAP estimate: {map_snr:.1f} dB": result.coefficients,
        f"surrogate: feature {word} at {_CONFIDENCE:.0%}": verdict.surrogate,
    }
    figure = four_balls(ball, fields, peak.region, peak.index)
    png = {"metadata": {"Software": _SIGNATURE}, "pil_kwargs": {"compress_level": 1}}
    write(figure, arguments.output, force, **(png if format == "png" else {}))
    ended = time.perf_counter()
    say(
        f"times: {testing - solving:.1f} s to solve, {drawing - testing:.1f} s to test, "
        f"{ended - drawing:.1f} s to draw, {ended - began:.1f} s in all\nwrote: {arguments.output}"
    )
    for message in result.warnings:
        complain("warning", message)


def _is_earlier_demo(path: str) -> bool:
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as picture:
                return f"Software\0{_SIGNATURE}".encode() in picture.read(256)
    return False
