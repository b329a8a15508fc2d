"""The `corpactions` command."""
