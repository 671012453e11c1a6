"""The main rates of a fit or a posterior, as its findings and figures show them."""
