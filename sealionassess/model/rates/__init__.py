"""From names and expressions to circuit values and parameters."""
