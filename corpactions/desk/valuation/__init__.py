"""The pages of the valuation sheet."""
