"""Several solves with one likelihood and one prior, which pass through the operator together."""

import functools
from collections.abc import Callable, Sequence

from flagpy._lowlevel import ComplexArray, Samples

from .._base.threads import is_abandoned, side_by_side
from .conjugate_gradient import ConjugateGradient, Wiener


def solve_batch(
    wiener: Wiener,
    data: Sequence[Samples] | None,
    is_done: Callable[[ConjugateGradient], bool],
    *,
    starts: Sequence[ComplexArray | None] | None = None,
    forces: Sequence[ComplexArray | None] | None = None,
    in_step: bool = False,
) -> list[ConjugateGradient]:
    """Returns a solve for each of the data, taken on until it `is_done`. With no data, each
    has its force alone.

    With `in_step`, all go on until all are done, so that their statistics can be compared.
    Where it pays, each solve has a thread of its own instead of a place in the batch.
    """
    count = len(data or forces or ())
    threads, none = wiener.likelihood.at_once(count), [None] * count

    def finish(solve: ConjugateGradient) -> None:
        while not (is_done(solve) or is_abandoned()):
            _step(wiener, [solve])

    with side_by_side(threads) as each:
        begin = functools.partial(ConjugateGradient, wiener, begins=threads > 1 and bool(data))
        solves = list(each(begin, data or none, starts or none, forces or none))
        if threads == 1 and data:
            have_starts = any(start is not None for start in starts or ())
            _begin(wiener, solves, data, have_starts)
        if threads > 1 and not in_step:
            list(each(finish, solves))
        while going := [solve for solve in solves if not is_done(solve)]:
            moving = solves if in_step else going
            groups = [[solve] for solve in moving] if threads > 1 else [moving]
            list(each(functools.partial(_step, wiener), groups))
    return solves


def _begin(
    wiener: Wiener, solves: Sequence[ConjugateGradient], data: Sequence[Samples], have_starts: bool
) -> None:
    likelihood = wiener.likelihood
    if have_starts:
        fits = likelihood.predict_batch([solve.x for solve in solves])
        data = [y - fit for y, fit in zip(data, fits, strict=True)]
    weighed = list(map(ConjugateGradient.weighed, solves, data))
    for solve, pulled in zip(solves, likelihood.pull_batch(weighed), strict=True):
        solve.begin(pulled)


def _step(wiener: Wiener, solves: Sequence[ConjugateGradient]) -> None:
    moving = {solve: d for solve in solves if (d := solve.next_direction()) is not None}
    if moving:
        images = wiener.likelihood.curvatures(list(moving.values()))
        for solve, image in zip(moving, images, strict=True):
            solve.advance(image)
