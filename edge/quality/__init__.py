"""Statistics that say how far a model or a result can be trusted."""
