"""Our methods beside their peers, on the same instances, machine and time limit."""
