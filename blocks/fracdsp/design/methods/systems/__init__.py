"""Filters for any response: transfer functions in powers of s, controllers, cables and lines."""
