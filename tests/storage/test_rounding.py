"""Maps are stored no finer than they are known, and no coarser."""

import numpy as np
import pytest

from b3inv._base.rounding import rounded_errors, rounded_field


@pytest.mark.parametrize(
    ("unit", "offset", "kind"),
    [(1, 5, np.float32), (1, 1e9, float), (1e-60, 5, float), (1e60, 5, float)],
)
def test_rounding_is_far_within_the_error_bars(unit, offset, kind):
    rng = np.random.default_rng(0)
    values, std = unit * (offset + rng.standard_normal(500)), unit * rng.uniform(0.01, 1, 500)
    values[0] = std[0] = np.nan
    field = rounded_field(values, std)
    assert field.dtype == kind
    assert np.isnan(field[0])
    assert (np.abs(field - values)[1:] <= std[1:] / 512).all()
    np.testing.assert_allclose(field, values, rtol=2**-11)
    np.testing.assert_allclose(rounded_errors(std), std, rtol=2**-11 + 2**-23)


def test_a_value_without_error_keeps_every_bit():
    assert rounded_field(np.array([np.pi, 1]), np.array([0, 1.0]))[0] == np.pi
