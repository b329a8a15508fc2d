"""Whether the database has been upgraded to this version of the code."""

from django.db import connection
from django.db.migrations.executor import MigrationExecutor


def pending_migrations() -> int:
    """How many migrations `corpactions setup` has yet to apply."""
    executor = MigrationExecutor(connection)
    return len(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def is_migrated() -> bool:
    """Whether the database has all the tables and columns that this version's models expect."""
    return not pending_migrations()
