"""Independent pieces of work. A task depends on its number alone, so any order gives the same."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from .._base.threads import single_threaded_blas
from .._inference.identity import mark, shared_identity
from .._inference.solution import Solution
from .._ranks.guard import together

T = TypeVar("T")


def map_tasks(
    task: Callable[[int], T],
    count: int,
    name: str,
    progress: bool | None,
    communicator: Any,
    solution: Solution,
    at_once: int = 1,
    **asked: Any,
) -> list[T]:
    """Ranks take the tasks in turn, and each gets all the answers.

    `progress=None` shows a bar only on a terminal. Ranks must agree on `solution` and `asked`.
    A rank runs `at_once` tasks at a time, on threads.
    """
    from tqdm import tqdm

    with together(communicator) as team, single_threaded_blas():
        if team.size > 1:
            team.check_same(count=count, **asked)
            parts = {"estimate": mark(solution.coefficients)}
            shared_identity(team, solution.model, [solution.model.prior], parts)
        hidden = (None if progress is None else not progress) if team.leads else True
        own = range(team.rank, count, team.size)
        pool = ThreadPoolExecutor(at_once)
        try:
            done = pool.map(task, own) if at_once > 1 else map(task, own)
            answers = team.everyone(list(tqdm(done, name, len(own), leave=False, disable=hidden)))
        finally:
            pool.shutdown(cancel_futures=True)
    return [answers[i % team.size][i // team.size] for i in range(count)]
