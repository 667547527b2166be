"""The infrared methods, and the steps that they share."""
