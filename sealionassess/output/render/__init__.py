"""Tables, charts, JSON and the terminal."""
