"""The API, and deliveries to members."""

from typing import Any

MEMBER_APPS: list[str] = []
MEMBER_SCHEDULE: dict[str, dict[str, Any]] = {}
