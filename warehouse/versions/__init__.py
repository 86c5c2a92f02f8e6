"""Records what went into each version, and compares versions."""
