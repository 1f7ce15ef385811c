"""Built-in reformulations."""
