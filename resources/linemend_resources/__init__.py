"""The theme, the icon, the presets and the demos. Internal."""

from pathlib import Path

FOLDER = Path(__file__).parent
DEMOS = ("lines", "tape", "blocks")
