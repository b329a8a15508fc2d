"""History, the audit log that seals it, and the verification of both."""
