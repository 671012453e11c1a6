"""One folder for each command: its function, its options and its output."""
