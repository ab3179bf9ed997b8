"""Calibrated noise: a power-law density, and an oscillator's phase, each with the filter that shapes it."""
