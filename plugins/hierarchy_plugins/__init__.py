"""The built-in plugins. They use the same hooks and the same public names as any other plugin."""
