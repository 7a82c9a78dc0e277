"""That a password or a token changed. The secrets themselves never enter the log."""

from events.message import Command, Event, Id, Time


class AccountCommand(Command, frozen=True):
    user: Id


class SetPassword(AccountCommand, frozen=True):
    pass


class IssueToken(AccountCommand, frozen=True):
    token: Id  # Its id, which opens nothing.
    expires: Time


class RevokeTokens(AccountCommand, frozen=True):
    token: Id | None = None  # None is all of the user's, and their sessions.


class PasswordSet(Event, frozen=True):
    user: str


class TokenIssued(Event, frozen=True):
    user: str
    token: str
    expires: Time


class TokensRevoked(Event, frozen=True):
    user: str
    token: str | None
