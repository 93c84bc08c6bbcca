"""AVL's geometry and mass files."""
