"""The offline bundle for a Raspberry Pi, and its installer."""
