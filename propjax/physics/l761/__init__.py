"""The `l761` preset: NACA WR L-761 to the letter, for a wing and one tail behind it.

The `step_` files are the report's steps A to H in order, `power_off` is what the report takes as given, and
the `lateral` files follow later reports. `model` joins them to steady flight. See docs/l761.md.
"""
