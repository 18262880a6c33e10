"""Traffic counts: reading them from a file, and checking them against a scenario."""
