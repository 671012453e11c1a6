"""`sealion schema`."""
