"""The `l761` preset: NACA WR L-761 to the letter, for a wing and one tail behind it."""
