"""Times the cryptography of a whole ten-message mission: `python -m benchmarks.crypto`.

Both ends are counted: two handshakes, and sealing and opening every message.
"""

import platform
import statistics
import time

from bus.channel import Initiator, Responder
from bus.confinement import Corner
from bus.signing import SigningKey

PUBLISHED_MS = 3.1
_MISSIONS = 2000
# For each set of keys: who sends each message, and its bytes. Orders carry a route.
_CONVERSATION = (
    (("centre", 8000), ("vehicle", 150), ("centre", 8000), ("centre", 500), ("vehicle", 150)),
    (("vehicle", 1000), ("centre", 8000), ("centre", 500), ("vehicle", 150), ("vehicle", 150)),
)


def mission_ms(vehicle_key: SigningKey, centre_key: SigningKey) -> float:
    """In this thread's processor time, which leaves out waiting for a core."""
    corner, centre_public = Corner("city", "vehicle", "A1"), centre_key.public_key()
    responder = Responder(corner, vehicle_key.public_key(), centre_key)
    started_s = time.thread_time()
    for messages in _CONVERSATION:
        initiator = Initiator(corner, vehicle_key, centre_public, time.time())
        welcome, centre = responder.accept(initiator.hello, time.time())
        vehicle = initiator.finish(welcome)
        for sender, size in messages:
            first, second = (centre, vehicle) if sender == "centre" else (vehicle, centre)
            second.open(first.seal(bytes(size), time.time()), time.time())
    return (time.thread_time() - started_s) * 1000


def main() -> None:
    keys = SigningKey.generate(), SigningKey.generate()
    times_ms = [mission_ms(*keys) for _ in range(_MISSIONS)]
    median_ms, p99_ms = statistics.median(times_ms), statistics.quantiles(times_ms, n=100)[-1]
    print(f"{_MISSIONS} missions on {platform.machine()}, Python {platform.python_version()}")
    print(f"median {median_ms:.2f} ms, 99th percentile {p99_ms:.2f} ms; to beat: {PUBLISHED_MS} ms")


if __name__ == "__main__":
    main()
