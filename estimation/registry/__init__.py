"""From registered deaths and censuses to completeness and corrected rates."""
