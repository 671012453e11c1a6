"""From a table to encounter histories."""
