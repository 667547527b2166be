"""The types and errors that every room shares."""
