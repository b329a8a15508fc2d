"""Where an installation keeps its files. `corpactions calculate` uses this without Django."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def data_dir() -> Path:
    return Path(os.environ.get("CORPACTIONS_DATA_DIR") or "corpactions-data").resolve()


def rulebook_dir() -> Path:
    return Path(os.environ.get("CORPACTIONS_RULEBOOK_DIR") or data_dir() / "rulebooks")


def stored_secret(name: str) -> str:
    """A random key, made at first use and kept in the data folder for its owner's eyes only."""
    path = data_dir() / name
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            # Linking is atomic, so processes that start together all end up with the same key.
            with suppress(FileExistsError):
                os.link(draft.name, path)
    return path.read_text().strip()
