"""Numerics on chromatograms: finding, measuring and naming peaks."""
