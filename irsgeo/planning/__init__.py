"""Runs geometry, radio and a solver in turn, and explains the `Plan` that results."""
