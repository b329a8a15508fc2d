"""Events, rulebooks, rounding and adjusting: pure functions on frozen values, with no Django."""
