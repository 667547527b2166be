"""Instrument drivers, and the simulated instruments."""
