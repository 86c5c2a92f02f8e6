"""Causes of death: from the labels in a registry to each cause's share of the model's deaths."""
