"""Built-in cuts."""
