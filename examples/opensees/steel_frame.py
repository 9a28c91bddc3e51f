"""A two-storey, one-bay steel moment frame, in kips, inches and seconds."""

import openseespy.opensees as ops

SPAN, HEIGHTS, G = 288.0, (168.0, 144.0), 386.09
# Depth, web thickness, flange width and flange thickness.
W14X90, W21X62 = (14.0, 0.44, 14.5, 0.71), (21.0, 0.40, 8.24, 0.615)
STEEL, COLUMN, BEAM = 1, 1, 2


def build(fy, floor_weight):
    """Define the structure, its masses and its gravity loads. rtframe does the analyses."""
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("Steel02", STEEL, fy, 29000.0, 0.01, 18.0, 0.925, 0.15)
    for tag, shape, transformation in ((COLUMN, W14X90, "PDelta"), (BEAM, W21X62, "Linear")):
        ops.section("WFSection2d", tag, STEEL, *shape, 6, 2)
        ops.beamIntegration("Lobatto", tag, tag, 4)
        ops.geomTransf(transformation, tag)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)

    for node, x in ((1, 0.0), (2, SPAN)):
        ops.node(node, x, 0.0)
        ops.fix(node, 1, 1, 1)
    floors = []
    for level, height in enumerate(HEIGHTS, start=1):
        left, right = 10 * level + 1, 10 * level + 2
        for node, x in ((left, 0.0), (right, SPAN)):
            ops.node(node, x, sum(HEIGHTS[:level]))
            ops.mass(node, floor_weight / 2 / G, 0.0, 0.0)
            ops.load(node, 0.0, -floor_weight / 2, 0.0)
            ops.element("forceBeamColumn", node, node - 10, node, COLUMN, COLUMN)
        ops.element("forceBeamColumn", 10 * level, left, right, BEAM, BEAM)
        floors.append((height, [left, right]))
    return floors
