"""Adjusts equity derivatives for corporate actions, and tells the members."""
