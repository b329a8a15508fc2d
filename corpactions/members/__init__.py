"""Member firms, their tokens and subscriptions, and what they may read."""
