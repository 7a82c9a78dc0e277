"""An ELM327 on a CAN vehicle with two control units, or an ELM323 on an ISO 9141 one."""

import re
from typing import Literal

_RESET_S, _SEARCH_S = 0.1, 0.1
_LONGEST_COMMAND = 64
_SWITCH = re.compile(r"AT([EHLS])([01])")
_REQUEST = re.compile(r"([0-9A-F]{2})+\d?")
_SUPPORTED = bytes.fromhex("4100 00080000")  # Speed alone.


class Elm:
    def __init__(self, model: Literal[323, 327] = 327) -> None:
        self.model = model
        self.ignition = True
        self.hung = False
        self.interruptions = 0
        self.answers_after_s = 0.04
        self._typed = self._last = ""
        self._pending: tuple[float, str] | None = None
        self._reset()

    def feed(self, data: bytes, now_s: float) -> bytes:
        """What it sends at once: the echo, or word that it was interrupted."""
        return b"" if self.hung else b"".join(self._hear(chr(byte), now_s) for byte in data)

    def due(self, now_s: float, speed_kph: int) -> bytes:
        """The answer to the last command, once that has taken its time."""
        if self.hung or not self._pending or now_s < self._pending[0]:
            return b""
        command, self._pending = self._pending[1], None
        return self._prompt(*self._answer(command, speed_kph))

    def _reset(self) -> None:
        self._on = {"E": True, "H": False, "L": True, "S": True}
        self._connected = False

    def _hear(self, character: str, now_s: float) -> bytes:
        if self._pending:
            self._pending = None
            self.interruptions += 1
            return self._prompt("STOPPED")
        echo = character.encode("latin-1") * self._on["E"]
        if character != "\r":
            self._typed = (self._typed + character.strip().upper())[:_LONGEST_COMMAND]
            return echo
        self._last, self._typed = self._typed or self._last, ""
        if not _REQUEST.fullmatch(self._last):
            takes_s = _RESET_S if self._last == "ATZ" else 0.0
        else:
            takes_s = self.answers_after_s if self._connected else _SEARCH_S
        self._pending = now_s + takes_s, self._last
        return echo

    def _answer(self, command: str, speed_kph: int) -> list[str]:
        name = "ELM327 v1.5" if self.model == 327 else "ELM323 v2.0"
        if command == "ATZ":
            self._reset()
            return ["", name]
        if command == "ATI":
            return [name]
        if (found := _SWITCH.fullmatch(command)) and (self.model == 327 or found[1] != "S"):
            self._on[found[1]] = found[2] == "1"
            return ["OK"]
        if command.startswith("ATSP") and self.model == 327:
            return ["OK"]
        if _REQUEST.fullmatch(command):
            return self._ask_vehicle(command[:4], speed_kph)
        return ["?"]

    def _ask_vehicle(self, request: str, speed_kph: int) -> list[str]:
        can = self.model == 327
        if not self._connected and not self.ignition:
            return ["SEARCHING...", "UNABLE TO CONNECT"] if can else ["BUS INIT: ...ERROR"]
        progress = [] if self._connected else ["SEARCHING..." if can else "BUS INIT: ...OK"]
        self._connected = True
        data = {"0100": _SUPPORTED, "010D": bytes([0x41, 0x0D, speed_kph])}.get(request)
        if not (data and self.ignition):
            return [*progress, "NO DATA"]
        if not self._on["H"]:
            lines = [data.hex(" ")] * (2 if can else 1)
        elif can:
            lines = [f"{ecu} {len(data):02X} {data.hex(' ')}" for ecu in ("7E9", "7E8")]
        else:
            frame = bytes.fromhex("486B10") + data
            lines = [f"{frame.hex(' ')} {sum(frame) % 256:02X}"]
        return progress + [line.upper().replace(" ", " " * self._on["S"]) for line in lines]

    def _prompt(self, *lines: str) -> bytes:
        end = "\r\n" if self._on["L"] else "\r"
        return end.join([*lines, "", ">"]).encode()
