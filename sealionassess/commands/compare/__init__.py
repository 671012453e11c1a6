"""`sealion compare`."""
