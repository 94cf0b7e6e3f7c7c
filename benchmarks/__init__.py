"""Speed, as ratios against a peer in one run. Run all with `make bench`."""
