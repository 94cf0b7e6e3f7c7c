"""Stage 1: what stands where. The buildings, the demands with their terminals, and the sites."""
