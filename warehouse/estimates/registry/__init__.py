"""Censuses and registry extracts aligned on common ages and years, for the stages that use them."""
