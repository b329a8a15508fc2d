"""The auditor's pages, which change nothing that they show."""
