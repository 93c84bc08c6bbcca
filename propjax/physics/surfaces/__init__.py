"""Lifting surfaces: their strips, their controls, and how they act on one another."""
