"""Self-contained pages and charts that commands write to files."""
