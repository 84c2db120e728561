"""Questions that take several solves, or none: sweep, compare, expand and evaluate."""
