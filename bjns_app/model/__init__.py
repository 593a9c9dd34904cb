"""The Model page: components, settings and the run."""
