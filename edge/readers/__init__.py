"""Users' files to measurements. The format is chosen by content, never by name."""
