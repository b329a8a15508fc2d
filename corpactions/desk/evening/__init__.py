"""The evening sheet: all the work of one last cum day on one page."""
