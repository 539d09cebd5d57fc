"""The theme, the icon and the demo. Internal."""

from pathlib import Path

FOLDER = Path(__file__).parent
DEMO_PROJECT = FOLDER / "demo" / "bunny.linemend"
