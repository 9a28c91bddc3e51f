"""Files that hazard programs write beside their curves, and that are easily taken for them."""

import re

from rtframe import StudyError, Table

DISAGGREGATION = (
    "this is a disaggregation, not a hazard curve; give the file of curves, and the site's mean epsilon as epsilon"
)
_ONE_RATE = "and not a hazard curve; give the file of curves, which has a rate for each intensity"
_SIGNS = {
    r"d(?:e|is)aggregation targets|mag_bin_edges|^(?:.*,)?mag,dist,|^r,r[^,]{0,4},m,m[^,]{0,4},": DISAGGREGATION,
    r"^(?:.*,)?lon,lat,(?:.*,)?[\d.]+~|^(?:period|t)\W*(?:s|sec)?\W*,[^,]*\b(?:p?sa|spectral)\b[^,]*$": (
        f"this is a response spectrum, {_ONE_RATE}"
    ),
    r"^(?:.*,)?lon,lat,(?:.*,)?(?:pg[av]|sa\(.*\)|avgsa)-[\d.]": f"this is a hazard map, {_ONE_RATE}",
    r"^<(?:\?xml|nrml|!doctype|html)": "this is XML or a web page; export the hazard curves as CSV, or save the JSON",
}


def refuse(table: Table) -> None:
    for row in table.rows[:10]:
        line = ",".join(row.cells).casefold()[:2000]
        for sign, cause in _SIGNS.items():
            if re.search(sign, line):
                raise StudyError(cause)
