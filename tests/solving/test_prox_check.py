"""A user's prox must belong to their penalty."""

import numpy as np
import pytest

import b3inv
import flagpy

BALL = flagpy.Ball(4, 3, threads=1)
WEIGHTS = np.array([[1.0], [3.0], [9.0]])


def shrunk(x, by):
    return x * np.maximum(1 - by / np.maximum(abs(x), 1e-300), 0)


def l1(x):
    return abs(x).sum()


def ridge(x):
    return (abs(x) ** 2).sum() / 2


def by_descent(x, step):
    """The prox of `ridge`, to within about a hundredth of its move."""
    nearest = x
    for _ in range(7):
        nearest = (nearest + x / (1 + step)) / 2
    return nearest


RIGHT = {
    "l1": (l1, shrunk),
    "weighted": (lambda x: l1(WEIGHTS * x), lambda x, t: shrunk(x, t * WEIGHTS)),
    "elastic": (lambda x: l1(x) + ridge(x), lambda x, t: shrunk(x, t) / (1 + t)),
    "off-centre": (lambda x: ridge(x - 2) - 7, lambda x, t: (x + 2 * t) / (1 + t)),
    "flat": (lambda x: 0.0, lambda x, t: x),
    "in place": (ridge, lambda x, t: np.divide(x, 1 + t, out=x)),
    "iterated": (ridge, by_descent),
}
WRONG = {
    "a factor 2": (lambda x: 2 * ridge(x), lambda x, t: x / (1 + t)),
    "a fifth too strong": (l1, lambda x, t: shrunk(x, 1.2 * t)),
    "no step": (l1, lambda x, t: shrunk(x, 1.0)),
    "no move": (l1, lambda x, t: x),
    "no penalty": (lambda x: 0.0, lambda x, t: x / (1 + t)),
    "another penalty": (ridge, shrunk),
    "other weights": (lambda x: l1(WEIGHTS * x), lambda x, t: shrunk(x, t * WEIGHTS[::-1])),
    "the wrong sign": (ridge, lambda x, t: x * (1 + t)),
}


def solve(penalty, prox, units):
    methods = {"penalty": staticmethod(penalty), "prox": staticmethod(prox)}
    prior = type("Own", (b3inv.Prior,), methods)(BALL)
    y = units * np.random.default_rng(0).standard_normal(BALL.shape)
    return b3inv.Problem(b3inv.Sensing(BALL), y, units, prior).solve(max_iterations=1)


@pytest.mark.filterwarnings("ignore::b3inv.FitWarning")
@pytest.mark.parametrize("case", RIGHT)
def test_a_right_prox_is_taken(case):
    assert [solve(*RIGHT[case], units).iterations for units in (1e-6, 1, 1e6)] == [1, 1, 1]


@pytest.mark.parametrize("case", WRONG)
def test_a_wrong_prox_is_refused(case):
    for units in (1e-6, 1, 1e6):
        with pytest.raises(ValueError, match=r"Own\.prox does not agree with Own\.penalty"):
            solve(*WRONG[case], units)
