"""Plays a policy's rules with random numbers. Nothing here sees a derived formula."""
