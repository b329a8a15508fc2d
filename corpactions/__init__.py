"""Adjusts equity derivatives for corporate actions, and tells the members."""

import sys

from corpactions.moved import FormerNames

sys.meta_path.insert(0, FormerNames())
