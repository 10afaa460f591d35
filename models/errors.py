"""The errors that meetpass raises on purpose."""


class MeetpassError(Exception):
    """Something went wrong, and the message says what in the user's terms."""


class InputError(MeetpassError, ValueError):
    """A map, event, plan or setting is wrong."""


class NoPlanError(MeetpassError):
    """No plan that passes the checker was found."""


class InputWarning(UserWarning):
    """A file was read, but on a guess that the user should know of."""
