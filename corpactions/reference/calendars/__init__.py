"""Keeping calendars up to date: what a change moves, newly shipped years, and calendars that are about to end."""
