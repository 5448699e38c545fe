"""Formulas and derivations as LaTeX and as plain text."""
