"""Maps of the network, which share one layout."""
