"""Variations of a problem."""

import b3inv


def with_prior(problem, prior):
    kept = "weights", "unmodelled", "volume_weighted", "positive", "background"
    options = {name: getattr(problem, name) for name in kept}
    return b3inv.Problem(problem.phi, problem.y, problem.sigma, prior, **options)
