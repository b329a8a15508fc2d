"""What the environment says of an installation. `corpactions calculate` uses this without Django."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def flag(name: str, *, default: bool) -> bool:
    """A word that is neither yes nor no must not pass for no."""
    word = os.environ.get(name, "").strip().lower() or str(default).lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError(f"{name} must be true or false, not {word!r}")
    return word in ("true", "yes", "on", "1")


def words(name: str) -> list[str]:
    return os.environ.get(name, "").replace(",", " ").split()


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
