"""A rate at chosen values of its covariates."""
