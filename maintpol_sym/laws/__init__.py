"""Probability laws of lifetimes and repair costs."""
