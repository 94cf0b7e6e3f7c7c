"""Stage 2: the paths by which each demand could be served, and their link budgets."""
