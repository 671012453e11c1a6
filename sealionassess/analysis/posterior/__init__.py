"""What is reported of a posterior sample."""
