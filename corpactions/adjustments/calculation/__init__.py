"""Running a calculation, and reading one that is stored."""
