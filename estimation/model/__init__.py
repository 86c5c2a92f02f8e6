"""The one Bayesian model of death rates by area, sex, age and year. docs/model.md describes it."""
