"""Which of a result's data sets a picture or an export is of."""

import weakref

from .solution import Solution

# A set's solution keeps its residual, and the paths that were followed for its maps.
_KEPT: weakref.WeakKeyDictionary[Solution, dict[str, Solution]] = weakref.WeakKeyDictionary()


def by_dataset(solution: Solution) -> dict[str, Solution]:
    """Returns the estimate as each data set sees it, by that set's name."""
    names = solution.model.origin.names
    if len(names) == 1:
        return {names[0]: solution}
    if solution not in _KEPT:
        _KEPT[solution] = {name: solution.of_dataset(k) for k, name in enumerate(names)}
    return _KEPT[solution]


def chosen_dataset(solution: Solution, wanted: str | int | None) -> tuple[str, Solution]:
    """Returns a set's name and its solution. It is `wanted` by its name, or its number from 0."""
    sets = by_dataset(solution)
    names = [*sets]
    if wanted is None and len(names) > 1:
        raise ValueError(f"this result has several data sets: give dataset one of {names}")
    if wanted is None or (isinstance(wanted, int) and -len(names) <= wanted < len(names)):
        wanted = names[wanted or 0]
    if not isinstance(wanted, str) or wanted not in sets:
        raise ValueError(f"this result has no data set {wanted!r}: choose one of {names}")
    return wanted, sets[wanted]
