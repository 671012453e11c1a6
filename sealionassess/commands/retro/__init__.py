"""`sealion retro`."""
