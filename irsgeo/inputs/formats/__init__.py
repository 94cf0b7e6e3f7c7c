"""Each file format to a `Layer`. `sources.read_layer` is the one way in."""
