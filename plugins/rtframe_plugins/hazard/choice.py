"""Picking one curve of a file, by its site and its measure."""

import math
from collections.abc import Iterable, Sequence

from rtframe import StudyError, suggest
from rtframe_plugins.hazard.curve import Curve, Site, site_text
from rtframe_plugins.hazard.measure import Measure

# In km. A place given to two decimals of a degree is within the first, and any point of a 0.05 degree grid the second.
SAME_PLACE, FARTHEST = 0.8, 5.0
EARTH_RADIUS = 6371.0
MOST_LISTED = 20


def chosen(curves: Sequence[Curve], site: Site | None, measure: str | None, scaled_to: Sequence[Measure]) -> Curve:
    """With no `measure`, the one to which the records are scaled picks among several."""
    at_site = at(curves, site) if site is not None else list(curves)
    if len(sites := dict.fromkeys(curve.site for curve in at_site)) > 1:
        with_rates = dict.fromkeys(site_text(each.site) for each in at_site if each.site and any(each.rates))
        raise StudyError(f"there are curves of {len(sites)} sites; give one, such as {_listed(with_rates)}", "site")
    found = of(at_site, measure) if measure is not None else at_site
    if len(found) > 1 and measure is None and scaled_to and scaled_to[0].is_complete:
        note = f"of the hazard file's curves, that of {scaled_to[0]} is used, since the records are scaled to it"
        suited = [each for each in found if each.measure and not Measure.parse(each.measure).contradicts(scaled_to[0])]
        found = [each.model_copy(update={"notes": (*each.notes, note)}) for each in suited] or found
    if len(found) > 1:
        measures = dict.fromkeys(curve.measure or "none" for curve in found)
        if len(measures) > 1:
            raise StudyError(f"there are curves of several measures; give one of {_listed(measures)}", "measure")
        raise StudyError(f"{len(found)} curves have the same site and measure; name them apart, or keep only one")
    return found[0]


def at(curves: Sequence[Curve], site: Site) -> list[Curve]:
    """A file that names no site is taken to be of this one."""
    if all(curve.site is None for curve in curves):
        return [curve.model_copy(update={"site": site}) for curve in curves]
    if not isinstance(site, str):
        return _nearest(curves, site)
    found = [curve for curve in curves if curve.site and _bare(site_text(curve.site)) == _bare(site)]
    if not found:
        names = dict.fromkeys(curve.site for curve in curves if isinstance(curve.site, str))
        places = dict.fromkeys(site_text(curve.place) for curve in curves if curve.place)
        cure = suggest(site, names) if names else f"the file has no names, so give one of {_listed(places)}"
        raise StudyError(f"there is no site '{site}'; {cure}", "site")
    return found


def of(curves: Sequence[Curve], measure: str) -> list[Curve]:
    """A curve that does not give its measure in full is taken to be of this one."""
    wanted, found = Measure.parse(measure), []
    for curve in curves:
        own = Measure.parse(curve.measure) if curve.measure else wanted
        if not own.contradicts(wanted):
            found.append(curve.model_copy(update={"measure": str(own if own.is_complete else wanted)}))
    if not found:
        held = _listed(dict.fromkeys(curve.measure or "" for curve in curves))
        raise StudyError(f"there is no curve of {wanted}, only of {held}; correct this, or use another file", "measure")
    return found


def _nearest(curves: Sequence[Curve], site: tuple[float, float]) -> list[Curve]:
    places = [curve.place for curve in curves if curve.place]
    if not places:
        names = _listed(dict.fromkeys(site_text(curve.site) for curve in curves if curve.site))
        raise StudyError(f"the file gives no coordinates; give one of the names {names}", "site")
    nearest = min(places, key=lambda place: _distance(place, site))
    distance = _distance(nearest, site)
    if distance > FARTHEST:
        swapped = any(_distance(place, (site[1], site[0])) <= FARTHEST for place in places)
        cure = "put the longitude first" if swapped else f"the nearest is {site_text(nearest)}, {distance:,.0f} km away"
        raise StudyError(f"there is no site within {FARTHEST:g} km of {site_text(site)}; {cure}", "site")
    note = f"the curve is that of the nearest site, {site_text(nearest)}, {distance:.1f} km from {site_text(site)}"
    notes = (note,) * (distance > SAME_PLACE)
    return [each.model_copy(update={"notes": (*each.notes, *notes)}) for each in curves if each.place == nearest]


def _distance(one: tuple[float, float], other: tuple[float, float]) -> float:
    """In km, by the haversine formula."""
    lon0, lat0, lon1, lat1 = map(math.radians, (*one, *other))
    haversine = math.sin((lat1 - lat0) / 2) ** 2 + math.cos(lat0) * math.cos(lat1) * math.sin((lon1 - lon0) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(math.sqrt(min(max(haversine, 0), 1)))


def _bare(name: str) -> str:
    return "".join(name.casefold().replace("_", " ").replace(",", " ").split())


def _listed(names: Iterable[str]) -> str:
    texts = list(names)
    return "; ".join(texts[:MOST_LISTED]) + "; ..." * (len(texts) > MOST_LISTED)
