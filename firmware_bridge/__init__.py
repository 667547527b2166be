"""Firmware for a Raspberry Pi Pico, the protocol that it speaks, and the host's client."""
