"""`sealion profile`."""
