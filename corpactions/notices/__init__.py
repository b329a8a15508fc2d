"""The workflow of a notice, its number, its frozen content and its documents."""
