"""`sealion lifetime`."""
