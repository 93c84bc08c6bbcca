"""A propeller: its blades, its table and where it operates."""
