"""Branch and bound on the sites' mean loads, for a few full sites under uncertain demand."""
