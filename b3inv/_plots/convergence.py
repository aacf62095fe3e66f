"""The course of a solve."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._inference.solution import Solved, solution_of
from .style import PLAIN, new_figure


def convergence(result: Solved, ax: Axes | None = None) -> Axes:
    """Draw how far h was from its final value at each iteration at which it was measured.

    Parameters
    ----------
    result
        A `b3inv.Result`.
    ax
        The axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = b3inv.plot.convergence(result)
    """
    solution = solution_of(result)
    iterations, h = solution.history.T
    ax = ax or new_figure(6, 4).add_subplot()
    distance = abs(h - h[-1]) / (abs(h[-1]) or 1)
    ax.semilogy(iterations[distance > 0], distance[distance > 0], "o-", markersize=3)
    ax.set(xlabel="iteration", ylabel="|h - final h| / final h", xlim=(0, solution.iterations))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(alpha=0.3)
    state = "converged" if solution.converged else "NOT converged"
    method = "on the ball" if solution.dense else solution.method
    title = f"{method}: {state} after {solution.iterations} iterations"
    ax.set_title(title, fontsize="medium", **PLAIN)
    return ax
