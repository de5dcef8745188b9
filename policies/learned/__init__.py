"""Policies that were learned: plain networks, ONNX files and the models of Stable-Baselines3."""
