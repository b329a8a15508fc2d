"""The browser pages. They are thin: each step is one call into the domain."""
