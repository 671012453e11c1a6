"""One animal's life: its length and its reproduction."""
