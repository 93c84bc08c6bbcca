"""Slipstreams: their speed and path, and what they do to any surface."""
