"""What JAX and PyTorch add to the bare calls, as a Markdown table.

Usage: python benchmarks/autodiff.py
"""

import time
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
import torch
from speed.measuring import describe_machine, race, table

import b3inv
import flagpy
import flagpy.jax
import flagpy.torch

L = P = 64
ROUNDS = 15


def ratios(wrapped: Callable[..., Any], bare: Any, adjoint: Any, x: Any) -> list[float]:
    """`wrapped(module, x)` gives what `bare(x)` does, and `adjoint` takes that back."""
    y = bare(x)
    is_pair = isinstance(y, flagpy.WaveletCoefficients)
    parts = (y.flat, y.scaling) if is_pair else y
    array, cotangent = jax.device_put((x, parts))
    tensor, gradient = torch.tensor(x, requires_grad=True), jax.tree.map(torch.tensor, parts)

    def in_jax(x: Any) -> Any:
        return wrapped(flagpy.jax, x)

    def both_ways(x: Any, cotangent: Any) -> Any:
        y, pull = jax.vjp(in_jax, x)
        return y, pull(cotangent)

    jitted, jitted_both = jax.jit(in_jax), jax.jit(both_ways)
    calls = {
        "bare": lambda: bare(x),
        "eager": lambda: jax.block_until_ready(in_jax(array)),
        "jit": lambda: jax.block_until_ready(jitted(array)),
        "torch": lambda: wrapped(flagpy.torch, tensor),
        "bare, both": lambda: (bare(x), adjoint(y)),
        "jit, both": lambda: jax.block_until_ready(jitted_both(array, cotangent)),
        "torch, both": lambda: torch.autograd.grad(wrapped(flagpy.torch, tensor), tensor, gradient),
    }
    # Ratios are taken within a round, since the machine's speed wanders between rounds.
    rounds = [race(calls, 1, clock=time.process_time) for _ in range(ROUNDS)]
    times = {key: np.array([each[key] for each in rounds]) for key in calls}
    once = [times[key] / times["bare"] for key in ("eager", "jit", "torch")]
    both = [times[key] / times["bare, both"] for key in ("jit, both", "torch, both")]
    return [float(np.median(each)) for each in (1e3 * times["bare"], *once, *both)]


def rows() -> Any:
    ball, rng = flagpy.Ball(L, P, threads=1), np.random.default_rng(0)
    wavelets = flagpy.Wavelets(ball)
    phi = b3inv.Sensing(ball, b3inv.skewed_gaussian(ball), rng.random(ball.shape) < 0.5)
    for real in True, False:
        f = rng.normal(size=ball.shape) * (1 if real else 1 + 1j)
        cases = {
            "synthesis": (
                lambda module, x, real=real: module.synthesis(ball, x, real),
                lambda x, real=real: ball.synthesis(x, real),
                ball.synthesis_adjoint,
                ball.analysis(f),
            ),
            "analysis": (
                lambda module, x: module.analysis(ball, x),
                ball.analysis,
                lambda x, real=real: ball.analysis_adjoint(x, real),
                f,
            ),
            "wavelet_analysis": (
                lambda module, x: module.wavelet_analysis(wavelets, x),
                wavelets.analysis,
                wavelets.analysis_adjoint,
                f,
            ),
            "forward": (lambda module, x: module.forward(phi, x), phi.forward, phi.adjoint, f),
        }
        for name, case in cases.items():
            yield [f"`{name}`", "real" if real else "complex", *ratios(*case)]


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    torch.set_num_threads(1)
    print(describe_machine())
    header = ["call", "field", "bare, ms", "JAX", "JAX, jit", "PyTorch"]
    header += ["with gradient: JAX, jit", "PyTorch"]
    table(f"CPU time over that of the bare calls, at L = P = {L}.", header, rows())
