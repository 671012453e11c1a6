"""Tables of text, and what one cell means."""
