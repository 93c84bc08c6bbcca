"""The chain, compiled for many rows."""
