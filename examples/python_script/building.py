"""A three-storey steel building on four elastomeric bearings, in 3D with z up, in kN, m and s.

This is an ordinary script: `python building.py` shakes it with a sine wave. rtframe runs it as it is.
"""

import math

import openseespy.opensees as ops

G, E, SHEAR_MODULUS = 9.81, 2.0e8, 7.7e7
X_SPAN, Y_SPAN, STOREY, BEARING_HEIGHT = 8.0, 6.0, 3.4, 0.3
floor_mass = 45.0
eccentricity = 0.4  # of each floor's mass, along y
bearing_stiffness = 480.0  # of one bearing, after it yields
bearing_strength = 30.0  # of one bearing, at no displacement

# Area, torsion constant, and second moments about the local y and z.
COLUMN, BEAM = (0.015, 3.0e-4, 1.9e-4, 1.9e-4), (0.010, 7.0e-7, 3.4e-4, 1.7e-5)
CORNERS = [(-X_SPAN / 2, -Y_SPAN / 2), (X_SPAN / 2, -Y_SPAN / 2), (X_SPAN / 2, Y_SPAN / 2), (-X_SPAN / 2, Y_SPAN / 2)]


def member(tag, start, end, section, transformation):
    ops.element("elasticBeamColumn", tag, start, end, section[0], E, SHEAR_MODULUS, *section[1:], transformation)


ops.wipe()
ops.model("basic", "-ndm", 3, "-ndf", 6)
ops.geomTransf("PDelta", 1, 1.0, 0.0, 0.0)
ops.geomTransf("Linear", 2, 0.0, 0.0, 1.0)
ops.uniaxialMaterial("Elastic", 1, 1.0e6)
ops.uniaxialMaterial("Elastic", 2, 100.0)
ops.timeSeries("Linear", 1)
ops.pattern("Plain", 1, 1)

for corner, (x, y) in enumerate(CORNERS, start=1):
    ops.node(corner, x, y, 0.0)
    ops.fix(corner, 1, 1, 1, 1, 1, 1)

# Level 1 is the slab on the bearings.
for level in (1, 2, 3, 4):
    z, centre = BEARING_HEIGHT + (level - 1) * STOREY, 10 * level
    joints = [centre + corner for corner in (1, 2, 3, 4)]
    ops.node(centre, 0.0, eccentricity, z)
    ops.fix(centre, 0, 0, 1, 1, 1, 0)
    ops.mass(centre, floor_mass, floor_mass, 0.0, 0.0, 0.0, floor_mass * (X_SPAN**2 + Y_SPAN**2) / 12)
    for joint, (x, y) in zip(joints, CORNERS, strict=True):
        ops.node(joint, x, y, z)
        ops.load(joint, 0.0, 0.0, -G * floor_mass * (0.25 + eccentricity / (4 * y)), 0.0, 0.0, 0.0)
        if level > 1:
            member(joint, joint - 10, joint, COLUMN, 1)
        else:
            law = (10 * bearing_stiffness, bearing_strength, 0.1, 0.0, 2.0)
            others = ("-P", 1, "-T", 2, "-My", 2, "-Mz", 2, "-orient", 1.0, 0.0, 0.0)
            ops.element("elastomericBearingPlasticity", joint, joint - 10, joint, *law, *others)
    for start, end in zip(joints, joints[1:] + joints[:1], strict=True):
        member(100 + start, start, end, BEAM, 2)
    ops.rigidDiaphragm(3, centre, *joints)

ops.constraints("Transformation")
ops.numberer("RCM")
ops.system("BandGeneral")
ops.test("NormDispIncr", 1e-9, 30)
ops.algorithm("Newton")
ops.integrator("LoadControl", 0.2)
ops.analysis("Static")
ops.analyze(5)
ops.loadConst("-time", 0.0)

# 2 % at 0.4 s, on the stiffness of the steel alone: the bearings damp by yielding.
ops.rayleigh(0.0, 0.0, 0.02 * 0.4 / math.pi, 0.0)

ops.timeSeries("Trig", 2, 0.0, 5.0, 1.0, "-factor", 0.25 * G)
ops.pattern("UniformExcitation", 2, 1, "-accel", 2)
ops.recorder("Node", "-file", "floors.out", "-time", "-node", 10, 20, 30, 40, "-dof", 1, 2, "disp")
ops.wipeAnalysis()
ops.constraints("Transformation")
ops.numberer("RCM")
ops.system("BandGeneral")
ops.test("NormDispIncr", 1e-9, 30)
ops.algorithm("Newton")
ops.integrator("Newmark", 0.5, 0.25)
ops.analysis("Transient")
ops.analyze(1000, 0.01)
print("The slab ends at", ops.nodeDisp(10, 1), "m")
