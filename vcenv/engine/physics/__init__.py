"""Formulas and tables that hold for the true train and for its onboard model alike."""
