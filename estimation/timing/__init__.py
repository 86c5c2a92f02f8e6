"""When women bore their children and when those died, as MAP needs to know."""
