"""The final notices in force for a contract, in the order in which they apply.

`turns` gives an adjustment's place in that order, and what a share is worth at that point of the evening. `terms`
gives what the series, contracts and companies were before and after each, as known at a position of the feed.
"""
