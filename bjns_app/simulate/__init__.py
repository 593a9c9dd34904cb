"""The Simulate page: a known truth, and power."""
