"""Seeded tape captures made from real footage, with known dropouts and with decoys."""

from functools import cache
from typing import NamedTuple

import av
import numpy as np

from linemend.analysis.dropouts.scan import DropoutScan
from linemend.engine.chain import checked_chain
from linemend.engine.evaluate import evaluate
from linemend.media.index import Index
from linemend.media.info import probe
from linemend.project import edits
from linemend.project.dropouts import Scan
from linemend.project.model import Project
from linemend_filters.core.frame import Format, Frame
from tests.support.pictures import footage
from tests.support.videos import write_y4m

FOOTAGE = ("bikes.mp4", "bigbuckbunny.mp4", "carphone_pristine.mp4")
KINDS = ("solid", "dashed", "comet", "noisy", "displaced", "mixed")
# In levels: the least mean change, of a streak's own pixels and of a displaced line.
MIN_STREAK, MIN_DISPLACED = 25, 4


class Dropout(NamedTuple):
    frame: int
    rows: range
    columns: range
    kind: str

    def is_found_by(self, frame, first_row, last_row):
        overlaps = first_row <= self.rows[-1] and last_row >= self.rows[0]
        return frame == self.frame and overlaps and (first_row - self.rows[0]) % self.rows.step == 0


class Tape(NamedTuple):
    damaged: list[Frame]
    # With the same noise, decoys and head switching.
    clean: list[Frame]
    dropouts: list[Dropout]

    def write(self, path):
        format = self.damaged[0].format
        order = {"tff": "It", "bff": "Ib", "progressive": "Ip"}[format.field_order]
        chroma = "C420mpeg2" if format.shift_y else "C422"
        return write_y4m(path, [frame.planes for frame in self.damaged], f"{order} {chroma}")

    def grade(self, hits):
        """The dropouts that (frame, first row, last row) triples miss, and the false ones."""
        missed = [d for d in self.dropouts if not any(d.is_found_by(*hit) for hit in hits)]
        return missed, [h for h in hits if not any(d.is_found_by(*h) for d in self.dropouts)]

    def psnr(self, frame_at, whole_rows=True):
        """Of the damaged luma rows, or of just their damaged spans, pooled."""
        errors = []
        for n, rows, columns, _ in self.dropouts:
            at = np.ix_(rows, range(self.clean[n].format.width) if whole_rows else columns)
            errors.append((frame_at(n)[0][at] - self.clean[n].planes[0][at].astype(float)).ravel())
        return 10 * np.log10(255**2 / np.mean(np.concatenate(errors) ** 2))


@cache
def _pictures(name, width, height):
    with av.open(str(footage(name))) as container:
        return [
            picture.reformat(width, height, "yuv444p", interpolation="BICUBIC").to_ndarray()
            for picture in container.decode(video=0)
        ]


def _decoys(rng, count, width, height):
    """Each is (first moment, last moment, a function that paints a moment's luma)."""

    def flash(start):
        gain, lift = rng.uniform(1, 1.8), rng.uniform(20, 90)

        def paint(luma, age):
            luma[:] = np.minimum(luma * gain + lift, 250)

        return start, start + rng.integers(0, 3), paint

    def box(start, life, size, speed, level, opaque=True):
        x, y = rng.integers(0, width - size[0] + 1), rng.integers(20, height - 40)

        def paint(luma, age):
            left, top = int(x + speed[0] * age) % width, int(y + speed[1] * age) % height
            area = luma[top : top + size[1], left : left + size[0]]
            area[:] = level if opaque else area + (level - 128) * 0.6

        return start, start + life, paint

    def ball(start):
        size = rng.integers(6, 44), rng.integers(4, 18)
        speed = rng.choice([-1, 1]) * rng.uniform(20, 70), rng.uniform(-14, 14)
        return box(start, rng.integers(8, 30), size, speed, rng.choice([20, 235]))

    def wire(start):
        size = rng.integers(80, width + 1), rng.integers(1, 4)
        speed = 0, rng.choice([0, 0, 0.5, -1, 1.5, 2, -3])
        level, opaque = rng.choice([20, 230]), rng.random() < 0.6
        return box(start, rng.integers(16, 60), size, speed, level, opaque)

    makers = [flash, ball, wire] * max(count // 60, 1)
    return [make(int(rng.integers(0, count - 8))) for make in makers]


def _streak(rng, kind, lines):
    length = lines.shape[1]
    light = rng.random() < 0.55
    if kind == "noisy":
        return np.repeat(rng.uniform(16, 235, lines.shape), 3, axis=1)[:, :length]
    cover = np.full(lines.shape, rng.choice([1, rng.uniform(0.4, 1)]))
    if kind == "comet":
        cover *= np.linspace(1, 0.25, length)
    for row in cover if kind == "dashed" else ():
        dashes = np.repeat(np.arange(length) % 2 == 0, rng.integers(3, 24, length))
        row *= dashes[:length]
    if rng.random() < 0.35:
        return lines + cover * rng.uniform(35, 110) * (1 if light else -1)
    level = rng.uniform(200, 245) if light else rng.uniform(10, 40)
    return lines + cover * (level + rng.normal(0, 5, lines.shape) - lines)


def _damage(rng, planes, format, n, kind):
    """Damages the planes, at a place where that can be seen."""
    step = 2 if format.interlaced else 1
    while True:
        first = int(rng.integers(16, format.height - 36))
        rows = range(first, first + step * int(rng.choice([1, 1, 1, 2, 2, 3, 4, 5])), step)
        length = min(int(np.exp(rng.uniform(np.log(50), np.log(1000)))), format.width)
        if kind in ("displaced", "mixed"):
            length = format.width
        left = (
            int(rng.integers(12, format.width - length - 11)) if length < format.width - 24 else 0
        )
        at = np.ix_(rows, range(left, left + length))
        old, shift = planes[0][at].astype(float), int(rng.choice([-1, 1]) * rng.integers(6, 40))
        if kind in ("displaced", "mixed"):
            jitter = rng.integers(-3, 4, len(rows)) * rng.integers(2)
            new = np.array(
                [np.roll(line, shift + by) for line, by in zip(old, jitter, strict=True)]
            )
            if kind == "mixed":
                new[0] -= 35
                new[-1] += 20 * (len(rows) > 1)
        else:
            new = _streak(rng, kind, old)
        new = np.rint(new.clip(4, 251))
        change = np.abs(new - old)
        if kind == "displaced" and change.mean() >= MIN_DISPLACED:
            break
        if (change >= MIN_STREAK).mean() > (0.35 if kind == "dashed" else 0.7):
            break
    planes[0][at] = new
    chroma_rows = np.array(rows)
    if format.shift_y:
        chroma_rows = chroma_rows // 4 * 2 + chroma_rows % 2 if step == 2 else chroma_rows // 2
    for plane in planes[1:]:
        span = np.ix_(chroma_rows, range(left // 2, (left + length) // 2))
        plane[span] = np.roll(plane[span], shift // 2, 1) if kind == "displaced" else 128
    return Dropout(n, rows, range(left, left + length), kind)


def make_tape(
    seed,
    names=FOOTAGE,
    frames=None,
    dropouts=40,
    size=(720, 480),
    field_order="tff",
    shift_y=0,
    noise=3.0,
    with_decoys=True,
):
    """Each field is a frame of the footage, so motion is twice as fast as on a real tape."""
    rng, (width, height) = np.random.default_rng(seed), size
    format = Format(width, height, 8, 1, shift_y, field_order=field_order)
    pictures = [picture for name in names for picture in _pictures(name, width, height)]
    count = frames or len(pictures) // 2
    start = int(rng.integers(0, len(pictures) - 2 * count + 1))
    decoys, band = _decoys(rng, 2 * count, width, height), int(rng.integers(6, 13))
    clean = []
    for n in range(count):
        woven = np.empty((3, height, width), np.float32)
        for later in (0, 1):
            moment = 2 * n + later * format.interlaced
            picture = pictures[start + moment].astype(np.float32)
            for first, last, paint in decoys if with_decoys else ():
                if first <= moment <= last:
                    paint(picture[0], moment - first)
            parity = later ^ (field_order == "bff")
            woven[:, parity::2] = picture[:, parity::2]
        woven[0, :, :6] = woven[0, :, -4:] = 16
        for y in range(height - band, height):
            woven[:, y] = np.roll(woven[:, y], rng.integers(8, 50), axis=1)
            woven[0, y] += rng.normal(0, 18, width)
        rows = np.arange(height >> shift_y)
        rows = rows // 2 * 4 + rows % 2 if shift_y and format.interlaced else rows << shift_y
        planes = woven[0], woven[1, rows, ::2], woven[2, rows, ::2]
        noisy = (p + noise * rng.standard_normal(p.shape, np.float32) for p in planes)
        clean.append(Frame(tuple(np.rint(p).clip(0, 255).astype(np.uint8) for p in noisy), format))
    damaged, found = list(clean), []
    for index, n in enumerate(sorted(rng.choice(count, dropouts, replace=False).tolist())):
        planes = tuple(plane.copy() for plane in clean[n].planes)
        found.append(_damage(rng, planes, format, n, KINDS[index % len(KINDS)]))
        damaged[n] = Frame(planes, format)
    return Tape([f.freeze() for f in damaged], [f.freeze() for f in clean], found)


def scanned(path):
    """A project with the video's dropouts and their repair."""
    info = probe(path)
    *_, scan = DropoutScan(Index(info), Scan(interlaced=info.format.interlaced)).stages()
    return edits.with_scan(edits.with_repair(Project(path)), scan)


def triples(project):
    return project.dropouts.listing.wanted[["frame", "first_row", "last_row"]].tolist()


def mended(project, frames):
    """A function from a frame number to the output's planes, where `frames` are the source's."""
    output, neighbour = checked_chain(project).output, {n: (f, n) for n, f in enumerate(frames)}.get
    return cache(lambda n: evaluate([output], n, frames[n], neighbour=neighbour)[0].planes)


@cache
def plain_tape(field_order):
    """Sixty undamaged frames of footage that the networks were not trained on."""
    options = {"frames": 60, "size": (480, 272), "field_order": field_order, "with_decoys": False}
    return make_tape(1, FOOTAGE[2:], dropouts=0, shift_y=1, **options).clean


@cache
def small_tape():
    return make_tape(2, FOOTAGE[1:2], frames=30, dropouts=6, size=(352, 240), shift_y=0)
