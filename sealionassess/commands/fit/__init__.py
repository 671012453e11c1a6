"""`sealion fit`."""
