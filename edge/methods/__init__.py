"""The test methods. Each has `fit` and `evaluate`, and a line in `registry`."""
