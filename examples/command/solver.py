"""A stand-in for any solver, which knows nothing of rtframe: solver.py INPUT OUTPUT."""

import sys

with open(sys.argv[1]) as deck:  # noqa: PTH123
    given = {key: float(value) for key, value in (line.split() for line in deck if not line.startswith("#"))}

moment = given["load"] * given["span"] ** 2 / 8
deflection = 5 * given["load"] * given["span"] ** 4 / (384 * given["modulus"] * given["inertia"])
shape = [16 / 5 * deflection * (x - 2 * x**3 + x**4) for x in (0, 0.25, 0.5, 0.75, 1)]
print(f"midspan moment {moment / 1e6:.1f} kN m")

with open(sys.argv[2], "w") as results:  # noqa: PTH123
    print("stress =", moment / given["section"], file=results)
    print("deflection =", deflection, file=results)
    print("shape =", *shape, file=results)
