"""The Differences page: tests of what differs between the groups."""
