"""Claim files: reading them, and the kinds of claim that only a file can make."""
