"""What the pages of the desk, the members and the auditor have in common."""
