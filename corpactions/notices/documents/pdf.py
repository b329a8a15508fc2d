"""A notice as PDF/A."""

import json
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE, Popen

from django.conf import settings
from django.utils import timezone

from corpactions.notices.documents.printable import printable
from corpactions.notices.models import Notice

_TYPESETTER = Path(__file__).with_name("typesetter.py")
_TIMEOUT_SECONDS = 300


def render_pdf(notice: Notice) -> bytes:
    with typesetting(notice) as pdf:
        return pdf()


@contextmanager
def typesetting(notice: Notice, *, most_rows: int | None = None) -> Iterator[Callable[[], bytes]]:
    """Typeset a notice while the block does other work, and give the function that waits for the PDF.

    It is done in a process of its own, because Typst never gives back the memory that it used. `most_rows` cuts
    each table of the attachment short.
    """
    # The process starts up while the order is put together.
    process = Popen([sys.executable, "-P", _TYPESETTER], stdin=PIPE, stdout=PIPE, stderr=PIPE)
    with process, ThreadPoolExecutor(1) as thread:
        try:
            running = thread.submit(process.communicate, _order(notice, most_rows), _TIMEOUT_SECONDS)

            def pdf() -> bytes:
                output, errors = running.result()
                if process.returncode:
                    raise RuntimeError(
                        f"Typesetting notice {notice.pk} failed: {errors.decode(errors='replace')[-2000:]}"
                    )
                return bytes(output)

            yield pdf
        finally:
            process.kill()


def _order(notice: Notice, most_rows: int | None) -> bytes:
    printed = printable(notice)
    order = {
        "template": str(settings.ASSETS_DIR / "templates" / "documents" / "notice.typ"),
        "fonts": str(settings.ASSETS_DIR / "static" / "fonts"),
        "timestamp": int((notice.issued_at or timezone.now()).timestamp()),
        "notice": printed | {"tables": [table | {"rows": table["rows"][:most_rows]} for table in printed["tables"]]},
    }
    return json.dumps(order).encode()
