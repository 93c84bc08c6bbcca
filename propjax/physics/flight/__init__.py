"""Steady flight: trim, stability, modes and limits."""
