"""The likelihood of counts and compositions."""
