"""Impurities in spirits by GC, and the steps that the two methods share."""
