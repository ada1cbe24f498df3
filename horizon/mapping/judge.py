"""Whether photos show enough sky, surely enough, to be relied on."""

from horizon.mapping.area import sky_share
from horizon.problems import HorizonError, Notice
from horizon.skymap import SkyMap

#: Shares of what the photos show above the horizon.
_NO_SKY, _LITTLE_SKY, _NOTABLE_DOUBT = 0.005, 0.15, 0.03


def judge_sky(sky: SkyMap) -> tuple[Notice, ...]:
    """Refuse photos without sky, and warn where there is little of it or it is in doubt."""
    pictured = sky_share(sky.seen)
    open_share = sky_share(sky.openness * sky.seen) / pictured
    doubt = sky_share((sky.most_open - sky.least_open) * sky.seen) / pictured
    if open_share < _NO_SKY:
        raise HorizonError(
            "no_sky",
            "No sky was found in the photo. Take it outdoors, in daylight, where the panels will "
            "go. If it does show sky, check `projection`, `pitch` and `roll`.",
            "photo",
        )
    notices = []
    if open_share < _LITTLE_SKY:
        message = (
            f"Only {open_share:.0%} of the view above the horizon is sky, as indoors or under a "
            "roof or a dense crown. Do not trust the figures until you have checked the overlay."
        )
        notices.append(Notice("little_sky", message))
    if doubt > _NOTABLE_DOUBT:
        message = (
            f"{doubt:.0%} of the view above the horizon may or may not be sky. The overlay marks "
            "it, and the range of solar access covers both cases."
        )
        notices.append(Notice("sky_doubtful", message))
    return tuple(notices)
