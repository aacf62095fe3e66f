"""The lines in which `reconstruct` tells its choices."""

from collections.abc import Iterator

from flagpy import Ball

from .._geometry.layouts.layout import span
from .._geometry.origin import Origin
from .._inference.solution import Solution


def describe_geometry(ball: Ball, origin: Origin) -> Iterator[str]:
    if origin.to_sphere is not None:
        yield origin.to_sphere.describe() + " (--no-spread turns that off)"
    if (disc := origin.envelope or origin.disc) is not None:
        yield disc.describe(origin.layout.vertical.units)
    mapping = origin.to_radius.describe(origin.layout.vertical.name)
    yield f"ball: L = {ball.L}, P = {ball.P}, τ = {ball.tau:.6g}, α = {ball.alpha}, {mapping}"
    if origin.is_logarithmic:
        given = ", about that of the mean as given" * (origin.mean is not None)
        yield f"link: the prior is on the field's logarithm{given}"
        return
    if origin.mean is not None:
        yield f"mean: {origin.mean.describe()}, as given"
    if origin.background is not None:
        means, rest = span(origin.background.means), " of the rest" * (origin.mean is not None)
        yield f"background: the radial mean{rest}, {means}, is taken out and put back"


def describe_prior(solution: Solution) -> str:
    name, errors = solution.model.prior.name, solution.model.origin.withheld_errors
    if solution.dense is not None:
        return f"prior: {name}, {solution.dense.conditioned.covariance.describe()}"
    if len(errors) < 2:
        return f"prior: {name}"
    loser = min(errors.keys() - {name}, key=errors.__getitem__)
    lead = 1 - errors[name] / (errors[loser] or 1)
    return (
        f"prior: {name}, whose squared error on a withheld tenth of the data is "
        f"{abs(lead):.1%} {'below' if lead >= 0 else 'above'} that of {loser} "
        f"({errors[name]:.4g} against {errors[loser]:.4g} σ²)"
        + ", which may be chance"
        * (lead < 0)
    )
