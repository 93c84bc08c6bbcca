"""Polynomial surrogates."""
