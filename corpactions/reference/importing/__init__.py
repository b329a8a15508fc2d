"""Takes in a file of contracts, series or market data: read, plan, preview, and apply all or nothing."""
