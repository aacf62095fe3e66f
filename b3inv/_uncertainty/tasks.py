"""Independent pieces of work. A task depends on its number alone, so any order gives the same."""

from collections.abc import Callable
from typing import TypeVar

from .._threads import single_threaded_blas

T = TypeVar("T")


def map_tasks(task: Callable[[int], T], count: int, name: str, progress: bool | None) -> list[T]:
    """`progress=None` shows a bar only on a terminal."""
    from tqdm import tqdm

    hidden = None if progress is None else not progress
    with single_threaded_blas():
        return [task(i) for i in tqdm(range(count), name, leave=False, disable=hidden)]
