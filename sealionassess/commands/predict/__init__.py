"""`sealion predict`."""
