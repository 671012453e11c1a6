"""The search for blocks of years."""
