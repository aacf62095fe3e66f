import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def few_draws():
    """Hundreds of tests save a tiny result, and would each pay for its extra-fine error map."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("b3inv._uncertainty.mapping._CHEAP_DRAWS", 16)
        yield


@pytest.fixture(scope="session")
def volume():
    """The result of a noisy cube on (z, y, x)."""
    from small_results import reconstructed
    from small_volumes import cube

    data = cube().T + np.random.default_rng(0).normal(0, 0.05, cube().T.shape)
    return reconstructed(data, sigma=0.05, L=6, P=6)
