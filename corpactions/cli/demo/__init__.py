"""The demonstration: real and invented events, taken through the real workflow."""
