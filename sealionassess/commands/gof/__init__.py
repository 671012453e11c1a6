"""`sealion gof`."""
