import io

import pytest
from django.core.management import call_command


@pytest.fixture
def take(desk, tmp_path):
    """Runs `corpactions import`, and gives all that it says."""

    def run(kind, content, *more, venue="euronext-paris"):
        (path := tmp_path / "evening.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        said, where = io.StringIO(), ["--venue", venue] if venue else []
        call_command("import", kind, path, *where, "--user", "analyst", *more, stdout=said, stderr=said)
        return said.getvalue()

    return run
