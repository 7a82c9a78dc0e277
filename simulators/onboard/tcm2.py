"""A PNI TCM2 compass: the commands that set it up, and its output words."""

from edge.devices.lines import Lines
from simulators.onboard.sensors import sentence

_CHOICES = {"sdo": ("t", "n"), "uc": ("d", "m"), "ec": ("e", "d"), "et": ("e", "d")}


class Tcm2:
    def __init__(self) -> None:
        self.sending = True
        self.settings = {"sdo": "t", "uc": "d", "ec": "e", "et": "e"}
        self.error_bits = 0
        self._lines = Lines(64)

    def feed(self, data: bytes) -> bytes:
        """Its replies to the commands that these bytes complete."""
        return b"".join(self._obey(line.decode("latin-1")) for line in self._lines.feed(data))

    def word(self, magnetic_deg: float) -> bytes:
        if not self.sending:
            return b""
        heading = f"{round(magnetic_deg, 1) % 360:.1f}"
        if self.settings["sdo"] == "n":
            return sentence(f"HCHDM,{heading},M")
        if self.settings["uc"] == "m":
            heading = f"{round(magnetic_deg * 6400 / 360) % 6400:04}"
        return sentence(
            f"C{heading}" * (self.settings["ec"] == "e")
            + "T22.5" * (self.settings["et"] == "e")
            + f"E{self.error_bits:03X}" * bool(self.error_bits)
        )

    def _obey(self, command: str) -> bytes:
        if command == "h":
            self.sending = False
            return b":\r\n"
        if self.sending:  # It takes its settings only in standby.
            return b""
        if command == "go":
            self.sending = True
            return b""
        name, _, value = command.partition("=")
        if name not in _CHOICES:
            return b":E010\r\n"
        if value not in _CHOICES[name]:
            return b":E040\r\n"
        self.settings[name] = value
        return b":\r\n"
