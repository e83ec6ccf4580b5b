"""Reads the rows of files as people save them. Nothing here knows of the server."""
