"""Which sample is this? Orders, arrivals and the joining of files. Nothing here does I/O."""
