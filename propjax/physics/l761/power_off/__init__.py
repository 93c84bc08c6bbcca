"""The airplane with its propellers removed: an estimate, and its correction by measured curves."""
