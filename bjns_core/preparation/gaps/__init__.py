"""Finding the gaps that were filled beforehand, and filling gaps from what the other features predict."""
