"""The priors that sampling supplies where a model file states none. Any other parameter is flat within its limits."""
