"""A demo's tour, one hint at a time in the banner."""

from collections.abc import Callable
from functools import partial

from linemend.ui.widgets.banner import Banner
from linemend.view.demos import Demo, demos

TOPIC = "tour"


def show_tour(banner: Banner, demo: Demo, open_demo: Callable[[str], None], at: int = 0) -> None:
    choices: dict[str, Callable[[], None]] = {}
    if at:
        choices["Back"] = partial(show_tour, banner, demo, open_demo, at - 1)
    if at + 1 < len(demo.tour):
        choices["Next"] = partial(show_tour, banner, demo, open_demo, at + 1)
    elif demo.following:
        choices[f"Next: {demos()[demo.following].title}"] = partial(open_demo, demo.following)
    else:
        choices["Done"] = partial(banner.dismiss, TOPIC)
    banner.say(f"{at + 1} of {len(demo.tour)}.  {demo.tour[at]}", "info", TOPIC, choices)
