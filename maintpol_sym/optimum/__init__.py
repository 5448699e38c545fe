"""Finding the global optimum of a case, to any number of digits."""
