"""Comparative statics: proofs of how an optimum moves as a parameter grows."""
