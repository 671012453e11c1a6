"""`sealion mcmc`."""
