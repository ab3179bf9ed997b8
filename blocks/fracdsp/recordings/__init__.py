"""Recordings: a module for each file format, found through the table in `formats`."""
