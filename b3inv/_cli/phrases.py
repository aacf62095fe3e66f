"""How a solve went, in the words that every command uses."""

import numpy as np

from .._result import Result


def solver(result: Result) -> str:
    state = "converged" if result.converged else f"NOT CONVERGED ({result.reason})"
    return f"{result.method}, {result.iterations} iterations, h = {result.objective:.7g}, {state}"


def strength(result: Result) -> str:
    """Of an ℓ1 prior."""
    values = np.atleast_1d(result.strength)
    values = values[values > 0]  # the scales that hold nothing have none
    if len(values) == 1:
        return f"λ = {values[0]:.4g} ({result.strength_choice})"
    return (
        f"λ = {values.min():.3g} to {values.max():.3g} over {len(values)} scales "
        f"({result.strength_choice})"
    )
