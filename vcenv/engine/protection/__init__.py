"""The EVC: the margin, the envelope, the stopping proof and the ETCS curves. Nothing here may import true state."""
