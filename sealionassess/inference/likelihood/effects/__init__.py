"""Random effects: the likelihood with them integrated out, and the intervals of what rests on them."""
