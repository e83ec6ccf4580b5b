"""The one exception that is meant for the user's eyes."""


class Refusal(Exception):
    """Says what is wrong with the user's files, options or server, and how to mend it."""
