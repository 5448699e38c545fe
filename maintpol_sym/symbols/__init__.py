"""The vocabulary of every formula: names, the functions of abstract laws, special functions."""
