"""A clip's colour tags, and the guesses that stand in for missing ones."""

from dataclasses import dataclass
from typing import NamedTuple


class Matrix(NamedTuple):
    label: str
    # Its numbers in H.273, which FFmpeg and VapourSynth share.
    codes: tuple[int, ...]
    red: float
    blue: float


MATRICES = {
    "bt601": Matrix("BT.601", (6, 5), 0.299, 0.114),
    "bt709": Matrix("BT.709", (1,), 0.2126, 0.0722),
    "bt2020": Matrix("BT.2020", (9, 10), 0.2627, 0.0593),
    "smpte240m": Matrix("SMPTE 240M", (7,), 0.212, 0.087),
    "fcc": Matrix("FCC", (4,), 0.30, 0.11),
}
UNSPECIFIED = 2
PRIMARIES_BT2020 = 9
DOLBY_VISION_5 = "Dolby Vision profile 5"
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_UNSUPPORTED = {
    8: "YCgCo",
    11: "SMPTE 2085",
    14: "ICtCp",
    15: "IPT-C2",
    16: "YCgCo-R",
    17: "YCgCo-R",
}


@dataclass(frozen=True)
class Colour:
    matrix: str
    matrix_guessed: bool
    range_guessed: bool
    # H.273 numbers, as tagged.
    matrix_code: int = UNSPECIFIED
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    # The name of its colour system, if that is no YCbCr; it is then shown by the guessed matrix.
    unsupported: str | None = None

    @property
    def hdr(self) -> str | None:
        return _HDR_TRANSFERS.get(self.transfer)

    @property
    def wide_gamut(self) -> bool:
        if self.primaries == UNSPECIFIED:
            return self.matrix == "bt2020"
        return self.primaries == PRIMARIES_BT2020


def read_colour(
    size: tuple[int, int], matrix: int, primaries: int, transfer: int, range_tagged: bool
) -> Colour:
    tagged = next((name for name, known in MATRICES.items() if matrix in known.codes), None)
    if primaries == PRIMARIES_BT2020 or transfer in _HDR_TRANSFERS:
        guess = "bt2020"
    else:
        guess = "bt709" if size[0] > 1024 or size[1] > 576 else "bt601"
    codes = matrix, primaries, transfer
    return Colour(tagged or guess, not tagged, not range_tagged, *codes, _UNSUPPORTED.get(matrix))
