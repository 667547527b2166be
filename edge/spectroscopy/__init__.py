"""Numerics on spectra: resampling, regression, pass bands."""
