"""From files and in-memory data to problems, and from answers back to files."""
