"""The errors of the service."""


class Refusal(Exception):
    """`kind` is the error's type without its "Exception"."""

    def __init__(self, kind, message, status=400):
        super().__init__(message)
        self.type = kind + "Exception"
        self.message = message
        self.status = status


def invalid(message):
    return Refusal("InvalidParameter", message)


def not_authorized(message):
    return Refusal("NotAuthorized", message)
