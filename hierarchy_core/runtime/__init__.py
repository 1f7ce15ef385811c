"""Time, signals, compiled loops and child processes."""
