"""How far apart replicates may lie (ISO 5725-6)."""

# The 95 % point of the range of n normal values, in standard deviations, as the standard rounds it.
CRITICAL_RANGE_FACTOR = {2: 2.8, 3: 3.3, 4: 3.6, 5: 3.9, 6: 4.0, 7: 4.2, 8: 4.3, 9: 4.4, 10: 4.5}
MAX_REPLICATES = max(CRITICAL_RANGE_FACTOR)


def critical_range(repeatability: float, count: int) -> float:
    """The limit on highest minus lowest of `count` results. For two, it is r itself."""
    return repeatability * CRITICAL_RANGE_FACTOR[count] / CRITICAL_RANGE_FACTOR[2]
