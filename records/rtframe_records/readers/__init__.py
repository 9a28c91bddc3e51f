"""The built-in file formats."""

from __future__ import annotations

from typing import TYPE_CHECKING

import rtframe

if TYPE_CHECKING:
    from rtframe_records.reader import Reader


@rtframe.hookimpl
def rtframe_record_readers() -> dict[str, type[Reader]]:
    from rtframe_records.readers import bhrc, columns, csmip, esm, peer, smc

    return {
        "bhrc_v1": bhrc.BhrcV1,
        "columns": columns.Columns,
        "csmip_v2": csmip.CsmipV2,
        "esm_asc": esm.EsmAsc,
        "peer_at2": peer.PeerAt2,
        "usgs_smc": smc.UsgsSmc,
    }
