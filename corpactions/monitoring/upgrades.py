"""Whether the database has been upgraded to this version of the code."""

from django.db import connection
from django.db.migrations.loader import MigrationLoader


def pending_migrations() -> int:
    """How many migrations `corpactions setup` has yet to apply."""
    loader = MigrationLoader(connection)
    return len(loader.graph.nodes.keys() - loader.applied_migrations.keys())
