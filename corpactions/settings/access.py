"""Signing in, sessions, and what a browser may load."""

from typing import Any

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"

ACCESS_APPS: list[str] = []
ACCESS_MIDDLEWARE: list[str] = []
ACCESS_SCHEDULE: dict[str, dict[str, Any]] = {}
