"""The names of files that users bring."""

from django.utils.text import slugify


def printable_file_name(name: str) -> str:
    """A file's name as it is stored and shown."""
    return "".join(character for character in name if character.isprintable())[-255:]


def safe_file_name(name: str) -> str:
    """A file's name, made safe for a header or an archive."""
    return ".".join(slugify(part) or "file" for part in name.rsplit(".", 1))
