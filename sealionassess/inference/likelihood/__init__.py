"""Maximum-likelihood fits, their errors and their profiles."""
