"""`sealion project`."""
