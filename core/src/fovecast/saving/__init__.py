"""Saving and loading: the format, its migrations, and writes that are whole or not at all."""
