"""What the environment says of an installation. `corpactions calculate` uses this without Django."""

import ipaddress
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


def text(name: str, *, default: str = "") -> str:
    """A variable as it was given. django-environ would take a leading `$` for another variable's name."""
    return os.environ.get(name) or default


def count(name: str, *, default: int) -> int:
    word = text(name, default=str(default)).strip()
    if not (word.isdecimal() and int(word) > 0):
        raise ValueError(f"{name} must be a whole number above 0, not {word!r}")
    return int(word)


def flag(name: str, *, default: bool) -> bool:
    """A word that is neither yes nor no must not pass for no."""
    word = os.environ.get(name, "").strip().lower() or str(default).lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise ValueError(f"{name} must be true or false, not {word!r}")
    return word in ("true", "yes", "on", "1")


def words(name: str) -> list[str]:
    return os.environ.get(name, "").replace(",", " ").split()


def networks(name: str) -> list[str]:
    try:
        return [str(ipaddress.ip_network(word)) for word in words(name)]
    except ValueError as error:
        raise ValueError(f"{name} must hold addresses or networks, such as 10.0.0.0/24: {error}") from None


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
    if secret := path.read_text().strip():
        return secret
    raise ValueError(f"{path} is empty. Put its key back.")


def former_audit_key() -> str:
    """What version 0.1 signed with in place of a key that starts with `$`: the variable of that name, or the file."""
    given, path = text("CORPACTIONS_AUDIT_KEY"), data_dir() / "audit.key"
    if not given.startswith("$"):
        return ""
    return text(given.lstrip("$")) or (path.read_text().strip() if path.exists() else "")
