"""The sections of the Score page."""
