"""`linemend info`: print a video's properties."""

import json
from argparse import Namespace
from typing import Any

from linemend.commands.console import (
    build_index,
    join_offer,
    open_input,
)
from linemend.media.index import Index
from linemend.media.timing.frame_times import measure_drift
from linemend.media.timing.timecode import timecode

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
        "duration": round(index.duration, 6),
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
        "variable_rate": measure_drift(index).first_frame is not None,
        "pixel_aspect": info.pixel_aspect and "{}:{}".format(*info.pixel_aspect.as_integer_ratio()),
        "unsupported_colour": colour.unsupported,
        "files": len(info.input.files),
        "warnings": [*info.warnings, *join_offer(info), *index.warnings],
    }


def run(options: Namespace) -> int:
    index = build_index(open_input(options))
    info = index.info
    properties = _properties(index)
    if options.json:
        print(json.dumps(properties, indent=2))
        return 0
    lines = {
        "Frames": f"{index.count} ({timecode(properties['duration'])})",
        "Size": f"{info.format.width}x{info.format.height}",
        "Aspect": f"pixels are {properties['pixel_aspect']}" if info.pixel_aspect else "not tagged",
        "Format": f"{info.format.name} ({info.codec})",
        "Rate": f"{properties['rate']} ({properties['fps']:.3f} fps)"
        + (
            ", with null frames, gaps or variable frame times"
            if properties["variable_rate"]
            else ""
        ),
        "Field order": _FIELD_ORDERS[info.format.field_order],
        "Colour": info.describe_colour(),
    }
    print("\n".join(f"{label + ':':<13}{value}" for label, value in lines.items()))
    return 0
