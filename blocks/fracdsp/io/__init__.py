"""Recordings and ZeroMQ, for the commands. Internal."""
