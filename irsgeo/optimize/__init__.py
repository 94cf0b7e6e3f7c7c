"""The problems and their algorithms: arrays in, a solution out."""
