"""Branch and bound on the sites alone, for any number of customers."""
