"""The calibration: what it holds, and its file."""
