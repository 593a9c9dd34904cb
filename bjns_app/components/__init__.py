"""The Components page: the headline, the edges and the diagnostics."""
