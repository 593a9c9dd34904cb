"""The Data page: files, groups and preparation."""
