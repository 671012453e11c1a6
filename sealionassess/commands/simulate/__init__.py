"""`sealion simulate`."""
