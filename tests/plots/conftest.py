import matplotlib.pyplot as plt
import pytest
from small_results import noisy_grid, reconstructed


@pytest.fixture(scope="session")
def result():
    result = reconstructed(noisy_grid(), sigma=0.05, background="none")
    assert not result.warnings  # or the pictures would be blamed for the misfit
    return result


@pytest.fixture(autouse=True)
def _no_display():
    plt.switch_backend("agg")
    yield
    plt.close("all")
