"""The built-in file formats."""

from __future__ import annotations

from typing import TYPE_CHECKING

import rtframe

if TYPE_CHECKING:
    from rtframe_records.reader import Reader


@rtframe.hookimpl
def rtframe_record_readers() -> dict[str, type[Reader]]:
    from rtframe_records.readers import afad, bhrc, columns, cosmos, csmip, esm, geonet, knet, peer, smc

    return {
        "afad": afad.Afad,
        "bhrc_v1": bhrc.BhrcV1,
        "columns": columns.Columns,
        "cosmos": cosmos.Cosmos,
        "csmip_v2": csmip.CsmipV2,
        "esm_asc": esm.EsmAsc,
        "geonet": geonet.Geonet,
        "knet": knet.Knet,
        "peer_at2": peer.PeerAt2,
        "usgs_smc": smc.UsgsSmc,
    }
