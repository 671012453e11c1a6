"""`sealion attribute`."""
