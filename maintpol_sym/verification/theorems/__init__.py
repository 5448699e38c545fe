"""Proofs of statements on the optimum, from the sign of the cost's slope.

The best value is taken over the closed range, with the cost at an end as its limit there. Where
several values are best, a relation need hold at only one of them. `prover.py` is the way in.
"""
