import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--sample", type=int, default=1, metavar="N", help="run every example, and one other test in N")
    parser.addoption("--update-golden", action="store_true", help="rewrite the golden files of generated C")


def pytest_collection_modifyitems(config, items):
    step = config.getoption("--sample")
    items[:] = [item for k, item in enumerate(items) if k % step == 0 or item.path.name == "test_docs.py"]


@pytest.fixture(scope="session", autouse=True)
def _private_kernel_cache(tmp_path_factory):
    """Keep the tests' kernels out of the user's cache, unless a cache is named."""
    with pytest.MonkeyPatch.context() as patch:
        if "SLPC_CACHE_DIR" not in os.environ:
            patch.setenv("SLPC_CACHE_DIR", str(tmp_path_factory.mktemp("kernels")))
        yield


@pytest.fixture(scope="session")
def data_dir():
    """The folder of benchmark problems, with references.csv."""
    if not os.environ.get("SLPC_DATA_DIR"):
        pytest.skip("SLPC_DATA_DIR is not set")
    return Path(os.environ["SLPC_DATA_DIR"])
