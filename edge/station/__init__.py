"""The running analyzer: its measuring cycle, its judgement of results, and its status."""
