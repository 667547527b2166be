"""Sending results upstream."""
