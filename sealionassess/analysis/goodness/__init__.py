"""Goodness of fit and overdispersion."""
