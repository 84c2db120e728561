"""Which sets of sites can hold all demand, and a plan on one that only just does."""
