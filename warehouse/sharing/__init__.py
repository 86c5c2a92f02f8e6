"""Gives the results of any version, with the cells that could describe a person left out."""
