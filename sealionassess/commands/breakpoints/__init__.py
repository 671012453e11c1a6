"""`sealion breakpoints`."""
