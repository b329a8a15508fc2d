"""The REST API. It shows issued notices only, whoever holds the token."""
