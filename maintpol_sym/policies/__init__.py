"""Policies as their rules state them, and cases: a policy with some of its names given values."""
