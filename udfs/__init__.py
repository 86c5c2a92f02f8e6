"""Arrow adapters that make the estimators SQL functions."""
