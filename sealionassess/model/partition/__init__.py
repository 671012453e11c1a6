"""Where and when an animal is: its class, its context and the moment of the year."""
