"""The Laplace approximation to an integral over random effects. Nothing here knows a model."""
