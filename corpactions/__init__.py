"""Adjusts equity derivatives for corporate actions, and tells the members."""

import sys

from corpactions.moved import FormerNames

__version__ = "0.3.0"

sys.meta_path.insert(0, FormerNames())
