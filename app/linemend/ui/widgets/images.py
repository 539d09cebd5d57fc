"""Converts arrays of pixels to QImage, and that to PNG."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice
from PySide6.QtGui import QImage, QImageWriter

from linemend.errors import UserError
from linemend.files import replacing
from linemend_filters.core.frame import Plane


def image_of(pixels: Plane) -> QImage:
    """Wrap 0xAARRGGBB pixels without copying them, so the array must outlive the image."""
    height, width = pixels.shape
    return QImage(pixels.data, width, height, pixels.strides[0], QImage.Format.Format_RGB32)


def png_bytes(image: QImage) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if not QImageWriter(buffer, b"png").write(image):
        raise UserError("The picture could not be encoded as PNG.")
    return bytes(buffer.data().data())


def write_png(image: QImage, target: Path) -> None:
    with replacing(target) as temporary:
        temporary.write_bytes(png_bytes(image))
