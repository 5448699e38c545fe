"""A derivation that shows its work, in displays that the checker has proved."""
