"""How often a secret may be guessed, and how often users, phones and drivers may ask."""

import ipaddress
import math
import socket
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable

REMEMBERED = 20_000  # For each limit. An attempt that is turned away adds nothing.
CHECKS_AT_ONCE, CHECKS_PER_S = 1000, 100  # A carrier puts many phones behind one address.
BAD_TOKENS_AT_ONCE, BAD_TOKENS_PER_S = 200, 10  # A room's sessions may all end together.
BURST_S = 20  # A holder may use so many seconds of their rate at once.
DEVICE_REQUESTS_PER_S = 50  # A phone sends one a second, but also a backlog after a gap.


class TooManyAttempts(Exception):
    def __init__(self, cause: str, wait_s: float, who: str | None = None) -> None:
        self.cause, self.retry_after_s, self.who = cause, math.ceil(wait_s), who
        super().__init__(f"{cause}; try again in {self.retry_after_s} s")


class TooManyBadTokens(TooManyAttempts):
    """In place of a `BadToken`."""


class _Limit:
    """So many at once, and then one every so often: a leaky bucket for each key."""

    def __init__(self, burst: int, every_s: float, scope: str = "") -> None:
        self._burst, self._every_s, self.scope = burst, every_s, scope
        self._empty_at: OrderedDict[Hashable, float] = OrderedDict()

    def wait_s(self, key: Hashable, now: float) -> float:
        return self._empty_at.get(key, now) - now - (self._burst - 1) * self._every_s

    def charge(self, key: Hashable, now: float) -> None:
        self._empty_at[key] = max(self._empty_at.pop(key, now), now) + self._every_s
        if len(self._empty_at) > REMEMBERED:
            self._empty_at.popitem(last=False)

    def refund(self, key: Hashable) -> None:
        if key in self._empty_at:
            self._empty_at[key] -= self._every_s


class Throttle:
    """An attempt is charged before it is checked, so that parallel guesses gain nothing.

    At an address where a user has signed in before, only the failures for that user at that
    address count. So a stranger elsewhere cannot keep an operator from their desk.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._by_both = _Limit(5, 30, "for this user from this address")
        self._by_address = _Limit(20, 5, "from this address")
        self._by_user = _Limit(15, 20, "for this user")  # Refills faster than one address drains.

    def charge(self, user: str, address: str, *, familiar: bool) -> None:
        now, limits = self._clock(), self._limits(user, address, familiar)
        wait_s, scope = max((limit.wait_s(key, now), limit.scope) for limit, key in limits)
        if wait_s > 0:
            raise TooManyAttempts(f"too many failed sign-ins {scope}", wait_s)
        for limit, key in limits:
            limit.charge(key, now)

    def refund(self, user: str, address: str, *, familiar: bool) -> None:
        for limit, key in self._limits(user, address, familiar):
            limit.refund(key)

    def _limits(self, user: str, address: str, familiar: bool) -> list[tuple[_Limit, Hashable]]:
        own: tuple[_Limit, Hashable] = self._by_both, (user, address)
        return [own] if familiar else [own, (self._by_address, address), (self._by_user, user)]


class CheckThrottle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._limit = _Limit(CHECKS_AT_ONCE, 1 / CHECKS_PER_S, "from this address")

    def charge(self, address: str) -> None:
        now = self._clock()
        if (wait_s := self._limit.wait_s(address, now)) > 0:
            raise TooManyAttempts(f"too many checks {self._limit.scope}", wait_s)
        self._limit.charge(address, now)


class BadTokenThrottle:
    """Charged only once a token has proved bad, so a good one from that address always passes."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._limit = _Limit(BAD_TOKENS_AT_ONCE, 1 / BAD_TOKENS_PER_S)

    def charge(self, address: str) -> None:
        now = self._clock()
        if (wait_s := self._limit.wait_s(address, now)) > 0:
            raise TooManyBadTokens("this token is bad, like too many from this address", wait_s)
        self._limit.charge(address, now)


class Allowances:
    """How often those who have shown a secret may ask.

    Alarms and new calls are counted apart, so that no flood of other requests keeps one out.
    """

    def __init__(self, per_s: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._per_s, self._clock = per_s, clock
        self._limit = _Limit(per_s * BURST_S, 1 / per_s)

    def charge(self, who: str, means: str, *, urgent: bool = False) -> None:
        key, now = (who, means, urgent), self._clock()
        if (wait_s := self._limit.wait_s(key, now)) > 0:
            what = "alarms and new calls" if urgent else "requests"
            cause = f"more than {self._per_s} {what} a second from {means} of {who}"
            raise TooManyAttempts(cause, wait_s, who)
        self._limit.charge(key, now)


def source(host: str) -> str:
    """An IPv6 subscriber has a whole /64 to pick from, so that counts as one address."""
    try:
        if ":" not in host:
            socket.inet_pton(socket.AF_INET, host)  # Many times faster than `ipaddress`.
            return host
        address = ipaddress.IPv6Address(host)
    except (OSError, ValueError):
        return "unknown"
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))
