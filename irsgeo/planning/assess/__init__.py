"""Stage 4: what a set of panels does for each demand, whoever chose them."""
