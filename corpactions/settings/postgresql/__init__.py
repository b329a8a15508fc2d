"""A database backend: Django's own for PostgreSQL, with what we assume of a connection pinned."""
