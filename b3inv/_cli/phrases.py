"""How a solve went, in the words that every command uses."""

from .._api.problem import Result
from .._inference.solution import solution_of


def solver(result: Result) -> str:
    state = "converged" if result.converged else f"NOT CONVERGED ({result.reason})"
    if solution_of(result).dense is not None:
        return f"dense, with no band-limit; on the ball, h = {result.objective:.7g}, {state}"
    return f"{result.method}, {result.iterations} iterations, h = {result.objective:.7g}, {state}"


def strength(result: Result) -> str | None:
    described = solution_of(result).model.prior.describe_strength()
    return described and f"{described} ({result.strength_choice})"
