"""The `maintpol` command. It reads arguments and prints; it never computes."""
