"""Takes in a file of contracts, series, market data or share prices: read, plan, preview, and apply all or nothing."""
