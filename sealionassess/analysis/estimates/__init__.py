"""Views of a model or a fit that several analyses share."""
