"""As much of ASN.1's unaligned packed encoding (ITU-T X.691) as an MSD needs."""


class BrokenBits(Exception):
    """The bits end too soon, or cannot mean anything."""


class Bits:
    def __init__(self, data: bytes) -> None:
        self._value = int.from_bytes(data)
        self.left = 8 * len(data)

    def number(self, width: int) -> int:
        if width > self.left:
            raise BrokenBits
        self.left -= width
        return (self._value >> self.left) & ((1 << width) - 1)

    def signed(self, width: int) -> int:
        """A range that is even about zero is sent as the distance from its lowest value."""
        return self.number(width) - (1 << width - 1)

    def flag(self) -> bool:
        return bool(self.number(1))

    def length(self) -> int:
        if not self.flag():
            return self.number(7)
        if self.flag():  # Fragments of 16 KiB, which no MSD has.
            raise BrokenBits
        return self.number(14)

    def octets(self) -> bytes:
        count = self.length()
        return self.number(8 * count).to_bytes(count)

    def small_number(self) -> int:
        return int.from_bytes(self.octets()) if self.flag() else self.number(6)

    def skip_extensions(self) -> None:
        """Passes over the fields that a later edition has added to a sequence."""
        count = self.length() if self.flag() else self.number(6) + 1
        for _ in range(self.number(count).bit_count()):
            self.octets()

    def relative_oid(self) -> str:
        octets = self.octets()
        if not octets or octets[-1] & 0x80:
            raise BrokenBits
        arcs, arc = [], 0
        for octet in octets:
            arc = arc << 7 | octet & 0x7F
            if arc.bit_length() > 128:
                raise BrokenBits
            if not octet & 0x80:
                arcs.append(str(arc))
                arc = 0
        return ".".join(arcs)
