"""Verification: one checker for the formulas that users type and the claims that papers make."""
