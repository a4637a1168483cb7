import os

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from ase_mosf.screening.compute import compute
from ase_mosf.screening.worker import Worker

# With "auto", the kernels would depend on the order of the tests. `make test-fast` takes numba's.
os.environ.setdefault("MOSF_KERNELS", "numpy")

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


@pytest.fixture(scope="module")
def workers_in_process():
    """Screening without the second that each worker process takes to start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            Worker, "compute", lambda _, entry, settings, timeout: compute(entry, settings)
        )
        yield
