"""Puts changes to passwords and tokens on record."""

from events.accounts import (
    IssueToken,
    PasswordSet,
    RevokeTokens,
    SetPassword,
    TokenIssued,
    TokensRevoked,
)
from events.message import Event
from handlers.refusals import find
from projections.centre import Centre


def set_password(centre: Centre, command: SetPassword) -> list[Event]:
    return [PasswordSet(find(centre.users, command.user, "user").id)]


def issue_token(centre: Centre, command: IssueToken) -> list[Event]:
    user = find(centre.users, command.user, "user")
    return [TokenIssued(user.id, command.token, command.expires)]


def revoke_tokens(centre: Centre, command: RevokeTokens) -> list[Event]:
    return [TokensRevoked(find(centre.users, command.user, "user").id, command.token)]
