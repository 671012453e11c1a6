"""Loading, storing and the options that commands share."""
