"""The commands: the only place where the rooms are wired together."""
