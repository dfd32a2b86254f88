"""Rainflow counting, S-N curves, damage and reliability. Arrays in, numbers out, no I/O."""
