"""Branch and bound on Lagrangian prices alone, compiled from the root to the leaves."""
