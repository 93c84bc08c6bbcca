"""A fine vortex lattice whose jets have true boundaries: the theory that the fast model is held against."""
