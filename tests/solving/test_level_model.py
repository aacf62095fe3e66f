"""The model of a field that is described level by level."""

import numpy as np
import pytest

import flagpy
from b3inv._priors.level_model import LevelModel, Levels

KNOTS = np.array([0.5, 1, 2, 4, 7, 12])


@pytest.mark.parametrize(("alpha", "spin"), [(0, 0), (2, 2)])
def test_derivatives_against_differences(alpha, spin):
    model = LevelModel(flagpy.Ball(12, 9, alpha=alpha, spin=spin), Levels(KNOTS, True, 20))
    rng = np.random.default_rng(0)
    parameters, direction = (
        model.expected() + rng.normal(0, 0.3, model.size),
        rng.normal(size=model.size),
    )
    after, before = (model.covariance(parameters + h * direction).blocks for h in (1e-5, -1e-5))
    change, covariance = (after - before) / 2e-5, model.covariance(parameters, True)
    weights = rng.normal(size=change.shape)
    assert covariance.gradient(weights) @ direction == pytest.approx((weights * change).sum(), 1e-5)
    found = direction @ covariance.information(5, np.eye(12)[5], np.eye(9), np.eye(9))[0]
    np.testing.assert_allclose(found, change[5].ravel(), atol=1e-6 * np.abs(change[5]).max())
