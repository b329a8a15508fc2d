"""The auditor's pages, which only read."""
