"""A train of a scenario, the service that it runs, and whether that fits the line."""
