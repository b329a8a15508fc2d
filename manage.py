#!/usr/bin/env python3
"""The `corpactions` command, for those who reach for manage.py."""

from corpactions.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
