"""Design matrices of formulas, as R builds them. Knows no rates."""
