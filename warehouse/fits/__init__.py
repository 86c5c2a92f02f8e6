"""The Bayesian stages of a refresh: from observations to estimates."""
