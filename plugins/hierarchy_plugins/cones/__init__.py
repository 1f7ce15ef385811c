"""Built-in cones."""
