"""Keeps the warehouse file: opening it, its format and its settings."""
