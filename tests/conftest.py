import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    """The tests run in several processes, which should not compete for cores."""
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS)

    with threadpool_limits(1):
        yield
