"""Symbolic proofs: a normal form for the formulas of this field, and what follows from it."""
