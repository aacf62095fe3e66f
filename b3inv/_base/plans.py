"""Lets the jobs of a batch share balls and wavelets, whose tables take time to build."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

T = TypeVar("T")
Arguments = ParamSpec("Arguments")
_reusing = ContextVar("reusing", default=False)


def plan(kind: Callable[Arguments, T], *values: Arguments.args, **named: Arguments.kwargs) -> T:
    kept: Callable[..., T] = _kept
    return kept(kind, *values, **named) if _reusing.get() else kind(*values, **named)


@contextlib.contextmanager
def reusing_plans() -> Iterator[None]:
    """The latest plans made meanwhile stay alive for the next such block."""
    token = _reusing.set(True)
    try:
        yield
    finally:
        _reusing.reset(token)


@functools.lru_cache(6)
def _kept(kind: Callable[..., Any], *values: Any, **named: Any) -> Any:
    return kind(*values, **named)
