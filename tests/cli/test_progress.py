import io
import sys

import pytest
from django.core.management import call_command


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [Terminal, io.StringIO])
def test_only_a_terminal_is_shown_progress(take, listed, monkeypatch, stream):
    listed(rulebook="euronext-paris")
    monkeypatch.setattr(sys, "stderr", shown := stream())
    take("market_data", "contract,expiry,OI\nFUT,2024-12,5", "--day", "2024-05-30")
    call_command("audit", "verify", stdout=io.StringIO())

    steps = [step in shown.getvalue() for step in ("Comparing 1 rows", "Checking the chain", "100%")]
    assert steps == [stream is Terminal] * 3
