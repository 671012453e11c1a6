"""`sealion init`."""
