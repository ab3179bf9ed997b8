"""Measured responses: values over frequency, from Touchstone files and tables."""
