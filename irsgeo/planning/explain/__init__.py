"""Stage 5: the results in the user's terms, with a reason for each demand left out."""
