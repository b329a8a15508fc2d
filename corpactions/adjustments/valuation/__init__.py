"""The valuation sheet, from which an adjustment that closes contracts out takes its fair values."""
