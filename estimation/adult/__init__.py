"""Adult mortality and whole life tables where no registry measures them in full."""
