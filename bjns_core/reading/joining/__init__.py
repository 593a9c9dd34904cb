"""Joining tables to each other, and to their sheets of metadata and annotations."""
