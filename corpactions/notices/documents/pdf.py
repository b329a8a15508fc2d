"""A notice as PDF/A."""

import json
import subprocess
import sys
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from corpactions.notices.documents.printable import printable
from corpactions.notices.models import Notice

_TYPESETTER = Path(__file__).with_name("typesetter.py")
_TIMEOUT_SECONDS = 300


def render_pdf(notice: Notice) -> bytes:
    """Typesets a notice, in a process of its own, because Typst never gives back the memory that it used."""
    order = {
        "template": str(settings.ASSETS_DIR / "templates" / "documents" / "notice.typ"),
        "fonts": str(settings.ASSETS_DIR / "static" / "fonts"),
        "timestamp": int((notice.issued_at or timezone.now()).timestamp()),
        "notice": printable(notice),
    }
    run = subprocess.run(
        [sys.executable, "-P", _TYPESETTER],
        input=json.dumps(order).encode(),
        capture_output=True,
        timeout=_TIMEOUT_SECONDS,
    )
    if run.returncode:
        raise RuntimeError(f"Typesetting notice {notice.pk} failed: {run.stderr.decode(errors='replace')[-2000:]}")
    return run.stdout
