"""What a train works out from what it knows. Nothing here may import true state."""
