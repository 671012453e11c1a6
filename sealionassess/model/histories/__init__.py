"""The likelihood of encounter histories."""
