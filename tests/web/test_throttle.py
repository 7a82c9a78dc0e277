import pytest

from web import throttle
from web.throttle import Allowances, Throttle, TooManyAttempts, source


@pytest.fixture
def clock():
    return [0.0]


@pytest.fixture
def limits(clock):
    return Throttle(lambda: clock[0])


def let_through(limits, attempts, familiar=False):
    count = 0
    for user, address in attempts:
        try:
            limits.charge(user, address, familiar=familiar)
        except TooManyAttempts:
            continue
        count += 1
    return count


def test_the_wait_that_is_named_is_enough(limits, clock):
    assert let_through(limits, [("olga", "a")] * 100) == 5
    with pytest.raises(TooManyAttempts) as refused:
        limits.charge("olga", "a", familiar=False)
    clock[0] += refused.value.retry_after_s
    assert (clock[0], let_through(limits, [("olga", "a")] * 100)) == (30, 1)


def test_one_address_cannot_try_many_users(limits):
    assert let_through(limits, [(f"user {n}", "a") for n in range(100)]) == 20


def test_many_addresses_cannot_try_one_user_nor_keep_them_from_their_desk(limits):
    assert let_through(limits, [("olga", f"address {n}") for n in range(100)]) == 15
    assert let_through(limits, [("olga", "desk")], familiar=True) == 1


def test_one_stranger_never_locks_a_user_out(limits, clock):
    for clock[0] in range(3600):
        let_through(limits, [("olga", "stranger")])
    assert let_through(limits, [("olga", "a new desk")]) == 1


def test_successes_cost_nothing(limits):
    for _ in range(100):
        limits.charge("olga", "a", familiar=False)
        limits.refund("olga", "a", familiar=False)


def test_memory_is_bounded(limits, monkeypatch):
    monkeypatch.setattr(throttle, "REMEMBERED", 50)
    let_through(limits, [(f"user {n}", f"address {n}") for n in range(1000)])
    assert len(limits._by_both._empty_at) == 50


def test_an_allowance_comes_back_at_its_rate():
    now = 0.0
    allowances = Allowances(4, lambda: now)
    for allowed in (4 * throttle.BURST_S, 4):
        for _ in range(allowed):
            allowances.charge("ada", "the tokens")
        with pytest.raises(TooManyAttempts) as refused:
            allowances.charge("ada", "the tokens")
        now += refused.value.retry_after_s


def test_an_ipv6_network_is_one_source():
    assert source("2001:db8::1") == source("2001:db8::2") != source("2001:db8:0:1::1")
    assert source("::ffff:192.0.2.1") == source("192.0.2.1") == "192.0.2.1"
