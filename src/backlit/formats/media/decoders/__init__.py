"""Calls into native decoders. They run in a process of their own, so they import little."""
