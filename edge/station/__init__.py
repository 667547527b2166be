"""The running analyzer: its configuration, measuring cycle and status."""
