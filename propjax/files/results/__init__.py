"""Stored sweeps and surrogates."""
