"""Variables, conditions and targets."""
