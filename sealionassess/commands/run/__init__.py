"""`sealion run`."""
