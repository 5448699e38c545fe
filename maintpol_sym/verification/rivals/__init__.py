"""The other models of a claim, which it sets against its own."""
