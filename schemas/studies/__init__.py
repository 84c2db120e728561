"""The request blocks and the results of sweep, compare, expand and evaluate."""
