"""The questions that a claim can put, each with its proof and its test on one instance."""
