"""`sealion report`."""
