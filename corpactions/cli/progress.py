"""Shows how far a long command has come, where a person is watching."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

Report = Callable[[int, str], None]  # is given the percentage and the step under way


@contextmanager
def progress() -> Iterator[Report]:
    """A bar on standard error. A log or a pipe gets nothing."""
    if not sys.stderr.isatty():
        yield lambda percent, step: None
        return
    with click.progressbar(
        length=100, file=sys.stderr, width=20, show_eta=False, item_show_func=lambda step: step
    ) as bar:
        yield lambda percent, step: bar.update(percent - bar.pos, step)
        bar.update(100 - bar.pos, "Done")
