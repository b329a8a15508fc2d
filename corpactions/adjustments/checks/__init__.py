"""What is checked before a notice goes out: whether its calculation is still true, and what looks like a slip."""
