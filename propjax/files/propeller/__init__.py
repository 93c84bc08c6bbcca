"""Blades and maps, in the formats that people have."""
