"""`sealion check`."""
