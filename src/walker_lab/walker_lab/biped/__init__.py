"""Measuring bipeds, and designing their torso loop."""
