"""What the controllers that follow the EVC's envelope share."""
