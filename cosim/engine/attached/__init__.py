"""Sharing a connection with the user's own loop, whose commands outrank the controller's."""
