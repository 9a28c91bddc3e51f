"""A linear frame by the direct stiffness method and exact modal response, with no OpenSees. Units: N, m, kg."""

import numpy as np
from scipy.linalg import eigh
from scipy.signal import lsim

G = 9.80665


def member_stiffness(modulus, depth, width, length, vertical):
    axial, bending = modulus * depth * width / length, modulus * width * depth**3 / 12 / length**3
    local, n = np.zeros((6, 6)), length
    local[np.ix_([0, 3], [0, 3])] = axial * np.array([[1, -1], [-1, 1]])
    local[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = bending * np.array(
        [
            [12, 6 * n, -12, 6 * n],
            [6 * n, 4 * n * n, -6 * n, 2 * n * n],
            [-12, -6 * n, 12, -6 * n],
            [6 * n, 2 * n * n, -6 * n, 4 * n * n],
        ]
    )
    turn = np.kron(np.eye(2), [[0, 1, 0], [-1, 0, 0], [0, 0, 1]] if vertical else np.eye(3))
    return turn.T @ local @ turn


def respond(bays, heights, column, beam, modulus, density, floor_masses, carried, record):
    """First period, peak storey drifts and peak absolute floor accelerations.

    `floor_masses` are in kg a metre of span. The beams carry the weight of the share `carried`; the rest leans.
    """
    lines, levels = len(bays) + 1, len(heights)
    stiffness, mass = np.zeros((3 * lines * (levels + 1),) * 2), np.zeros((levels + 1, lines))
    gravity = np.zeros(len(stiffness))

    def add(start, end, size, length, load):
        dofs = [3 * (level * lines + line) + axis for level, line in (start, end) for axis in range(3)]
        stiffness[np.ix_(dofs, dofs)] += member_stiffness(modulus, *size, length, start[1] == end[1])
        own = density * size[0] * size[1]
        for node in (start, end):
            mass[node] += (own + load) * length / 2
        lever = length / 6 * (start[0] == end[0])
        gravity[dofs] -= G * (own + carried * load) * length / 2 * np.array([0, 1, lever, 0, 1, -lever])

    for level, height in enumerate(heights, start=1):
        for line in range(lines):
            add((level - 1, line), (level, line), column, height, 0)
        for line, bay in enumerate(bays):
            add((level, line), (level, line + 1), beam, bay, floor_masses[level - 1])

    mass = mass[1:]
    flexibility = np.linalg.inv(stiffness[3 * lines :, 3 * lines :])
    lateral = np.linalg.inv(flexibility[::3, ::3])
    sway_forces = lateral @ flexibility[::3] @ gravity[3 * lines :]
    to_floors = np.kron(np.eye(levels), np.ones(lines)) * mass.ravel() / mass.sum(axis=1)[:, None]
    to_drifts = np.diff(to_floors, axis=0, prepend=0) / np.array(heights)[:, None]
    weight_above = G * np.cumsum(mass.sum(axis=1)[::-1])[::-1]
    lateral -= to_drifts.T @ np.diag(weight_above * heights) @ to_drifts

    squares, shapes = eigh(lateral, np.diag(mass.ravel()))
    omegas, time = np.sqrt(squares), np.arange(len(record.acceleration)) * record.dt
    displacement, acceleration = np.linalg.solve(lateral, sway_forces)[:, None], 0
    for omega, shape in zip(omegas, shapes.T, strict=True):
        # Rayleigh damping of 5 % at the first frequency and at five times it.
        viscous = 0.1 * (5 * omegas[0] ** 2 + omega**2) / (6 * omegas[0])
        spring = [-(omega**2), -viscous]
        _, outputs, _ = lsim(
            ([[0, 1], spring], [[0], [-1]], [[1, 0], spring], [[0], [0]]), G * record.acceleration, time
        )
        participation = shape * (shape @ mass.ravel())
        displacement = displacement + np.outer(participation, outputs[:, 0])
        acceleration = acceleration + np.outer(participation, outputs[:, 1])
    peaks = np.abs(to_drifts @ displacement).max(axis=1), np.abs(to_floors @ acceleration).max(axis=1) / G
    return 2 * np.pi / omegas[0], *peaks
