"""Filters for a measured response: points with noise, in place of a function."""
