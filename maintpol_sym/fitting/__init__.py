"""Laws fitted to lifetimes by maximum likelihood, and what their error does to an optimum."""
