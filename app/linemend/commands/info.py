"""`linemend info`: print a video's properties."""

import json
from argparse import Namespace
from typing import Any

from linemend.commands.console import build_index
from linemend.media.index import Index
from linemend.media.timecode import timecode
from linemend.project.file import open_project

_FIELD_ORDERS = {
    "progressive": "progressive",
    "tff": "tff (interlaced, top field first)",
    "bff": "bff (interlaced, bottom field first)",
}


def _properties(index: Index) -> dict[str, Any]:
    info, format, colour = index.info, index.info.format, index.info.colour
    return {
        "path": str(info.path),
        "codec": info.codec,
        "frames": index.count,
        "duration": round(index.time(index.count - 1) + float(1 / info.rate), 6),
        "width": format.width,
        "height": format.height,
        "format": format.name,
        "decoded_format": info.pixel_format,
        "bits": format.bits,
        "rate": f"{info.rate.numerator}/{info.rate.denominator}",
        "fps": float(info.rate),
        "field_order": format.field_order,
        "matrix": colour.matrix,
        "matrix_guessed": colour.matrix_guessed,
        "range": "full" if format.full_range else "limited",
        "range_guessed": colour.range_guessed,
        "hdr": colour.hdr,
        "warnings": index.warnings,
    }


def run(options: Namespace) -> int:
    index = build_index(open_project(options.input))
    info = index.info
    properties = _properties(index)
    if options.json:
        print(json.dumps(properties, indent=2))
        return 0
    lines = {
        "Frames": f"{index.count} ({timecode(properties['duration'])})",
        "Size": f"{info.format.width}x{info.format.height}",
        "Format": f"{info.format.name} ({info.codec})",
        "Rate": f"{properties['rate']} ({properties['fps']:.3f} fps)",
        "Field order": _FIELD_ORDERS[info.format.field_order],
        "Colour": info.describe_colour(),
    }
    print("\n".join(f"{label + ':':<13}{value}" for label, value in lines.items()))
    return 0
