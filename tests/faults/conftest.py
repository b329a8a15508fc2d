import shutil

import pytest

from tests.faults.stack import Stack


@pytest.fixture
def stack(transactional_db, tmp_path):
    """Whatever the test did to the processes, the audit trail must verify afterwards."""
    if not shutil.which("redis-server"):
        pytest.skip("needs redis-server on the PATH")
    running = Stack(tmp_path)
    try:
        yield running
    finally:
        running.close()
    running.verify()
