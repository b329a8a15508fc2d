"""A notice as a web page, a PDF and data files."""
