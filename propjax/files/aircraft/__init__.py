"""The aircraft file."""
