"""Stage 3: the optimiser's problem, one row a demand, and its answer as panels."""
