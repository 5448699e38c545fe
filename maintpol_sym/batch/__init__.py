"""Many cases at once: sweeps on arrays, and reference values."""
