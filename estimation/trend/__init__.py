"""The Gaussian-process model that merges observations into one trend per area."""
