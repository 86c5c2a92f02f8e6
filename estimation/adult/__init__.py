"""From registries, siblings and model life tables to mortality at every age from five."""
