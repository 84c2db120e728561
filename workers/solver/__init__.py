"""Warm child processes that run the solves, so that a worker can kill one and live on."""
