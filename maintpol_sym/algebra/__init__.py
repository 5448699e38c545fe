"""Directed rewriting. Each routine ends quickly, which `simplify` and `integrate` need not."""
