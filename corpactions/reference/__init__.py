"""Venues, calendars, companies, contracts, series, market data, and their import."""
