"""Several models on the same values: their ranks, and where two of them break even."""
