"""Rackside: from an analyzer's signal to a result that can be trusted."""
