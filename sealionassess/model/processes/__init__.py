"""What a year does to an animal and to the population."""
