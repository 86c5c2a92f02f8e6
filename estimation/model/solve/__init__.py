"""Inference for a latent Gaussian model. Nothing here knows any demography."""
