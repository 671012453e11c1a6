"""`sealion states`."""
