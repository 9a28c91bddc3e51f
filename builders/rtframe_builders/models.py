"""The tables of `Study.models`."""

# Written by `make reference`. Edit the schemas or builders/generate.py, and not this file.

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Required, TypedDict

from rtframe_builders._tables import Formula, Table, table


def python(
    *,
    function: str | Callable[..., Any],
    vectorized: bool | None = None,
    files: Sequence[str] | None = None,
    inputs: Mapping[str, Formula] | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """A Python function: keyword arguments in, a dict of responses out. It runs with all the user's rights.

    Args:
        function: "file.py:name", relative to the study; in Python, also a callable.
        vectorized: the function takes and returns arrays, element by element; default False.
        files: data files that it reads; a change to one refuses a resume.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="python")


class Response(TypedDict, total=False):
    name: Required[str]
    """its name in the output and in expressions."""
    unit: str
    """its unit, as a label for the results; nothing is converted."""
    description: str
    """what it is, as a label for the results."""
    dimension: str
    """makes it a list, and names what the values run along, such as "storey"."""


def command(
    *,
    command: str | Sequence[str],
    templates: Sequence[str],
    files: Sequence[str] | None = None,
    output: str,
    responses: str | Response | Sequence[str | Response],
    keep_failed: str | None = None,
    inputs: Mapping[str, Formula] | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """Any program: templates in, one file out, in a private folder. It runs with all the user's rights.

    Args:
        command: the program and its arguments, with no shell; "{{ python }}" is the running Python.
        templates: input files; {{ name }} in them stands for an input.
        files: other files that the program needs, copied as they are.
        output: the file that the program writes: JSON, name = value lines, or bare numbers.
        responses: what to read from output, each a name or a table; for bare numbers, in order.
        keep_failed: a folder, relative to the study, that keeps the working folders of failures.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="command")


class Storey(TypedDict, total=False):
    height: Required[float]
    """mm, between the centre lines of the beams."""
    column: Required[str | Sequence[str]]
    """a section's name, or one for each column line."""
    beam: Required[str | Sequence[str]]
    """a section's name, or one for each bay."""
    beam_load: float | Sequence[float]
    """kN/m on the beams' clear spans, or one for each bay. With leaning_load it is the floor's whole weight and
    mass, in place of the area loads and the members' own weight."""
    leaning_load: float
    """kN on the leaning column at this floor; with beam_load; default 0.0."""
    panel_stiffness: float | Sequence[float]
    """kN m/rad, on the shear angle of this floor's joints, or one for each line; default: rigid."""


class GivenHinge(TypedDict, total=False):
    yield_moment: float | Sequence[float]
    """kN m, My. Here and in the next three keys: one number, or [sagging, hogging]."""
    cap_ratio: float | Sequence[float]
    """Mc / My, the largest moment over the yield moment."""
    theta_p: float | Sequence[float]
    """rad, the rotation from yield to the cap."""
    theta_pc: float | Sequence[float]
    """rad, the rotation from the cap to no moment."""
    energy_capacity: float
    """rad, Lambda: the energy that it can dissipate in cycles, over the sagging My."""
    residual: float
    """the moment that is left past the cap, over My; default 0.01."""
    stiffness: float
    """kN m/rad, of the spring, whose flexibility then adds to the member's."""


class Section(TypedDict, total=False):
    depth: Required[float]
    """mm, in the plane of the frame."""
    width: Required[float]
    """mm, across the plane of the frame."""
    cover: float
    """mm, the clear cover to the ties; default 40.0."""
    bars: str
    """bars spread evenly round the perimeter: "12d20" is 12 of 20 mm."""
    top: str
    """instead of bars, the top row: "3d20" or "2d20+1d16"."""
    bottom: str
    """the bottom row; in a column, the top row faces the first bay's start."""
    ties: str
    """legs each way, diameter and spacing in the end zones: "3d10@150"; required with bars."""
    hinge: GivenHinge
    """hinges: values in place of those that the bars give."""
    end_hinge: GivenHinge
    """hinges: the keys that differ at a beam's right end, or at a column's head."""
    inertia: float
    """hinges: mm4, the effective moment of inertia; default: from the bars."""
    area: float
    """hinges: mm2, of a section that is no solid rectangle."""
    modulus: float
    """hinges: MPa; default: the concrete's."""
    shear_strength: float
    """hinges: kN, of a column that has not yielded; default: from the ties."""


class Materials(TypedDict, total=False):
    elastic: bool
    """linear members with the gross concrete section, for checks; default False."""
    concrete: Literal["concrete07", "concrete01"]
    """the concrete's law; the second is simpler, and far quicker near collapse; default 'concrete07'."""
    concrete_tension: bool
    """give the concrete its tensile strength; default False."""
    concrete_modulus: float
    """MPa, the elastic modulus of concrete; default 8200 fc^(3/8), or with hinges 4700 sqrt(fc)."""
    steel_modulus: float
    """MPa, the elastic modulus of the bars; default 200000.0."""
    hardening: float
    """slope of the steel after yield, over its modulus; default 0.01."""


class Mesh(TypedDict, total=False):
    layers: int
    """core fibres through the depth; default 10."""
    strips: int
    """core fibres across the width; 1 is exact in 2D; default 1."""
    points: int
    """Gauss-Lobatto points along a member; default 5."""


class Source(TypedDict, total=False):
    file: Required[str]
    """a P695 id, or a record file, suite file or pattern of files relative to the study."""
    dt: float
    """s, the time step, if the file does not state it."""
    units: str
    """such as g, m/s2 or cm/s2, if the file does not state them."""
    column: int | str
    """the heading, or the number from 1, of the accelerations in a table of several columns."""
    scale: float
    """the factor on the accelerations, and on those of the partner."""
    partner: str
    """the file of the other horizontal component."""


class Scaling(TypedDict, total=False):
    to: str
    """the measure that the input intensity sets: "pga", "sa" or "sa_avg", in g; or a plugin's."""
    period: float
    """s, the period of sa, at 5 % damping; default: each sample's own first period."""
    periods: Sequence[float]
    """s, the periods of sa_avg, which must be those of the hazard curve; or of a plugin's measure."""
    by: Literal["record", "pair", "median"]
    """what is brought to the intensity: each record, its pair's geometric mean, or the suite's median; default
    'record'."""
    cut: Sequence[float]
    """first keep of each record only what lies between these shares of its Arias intensity."""
    normalize: bool
    """first even out the records' peak velocities, as FEMA P695 does; default False."""
    suite: str | Source | Sequence[str | Source]
    """the records whose median counts; default: the model's own."""


class Pushover(TypedDict, total=False):
    drift: float
    """the roof drift ratio to push to, unless half the strength is lost first; default 0.1."""
    steps: int
    """the number of steps to that drift; default 200."""
    pattern: Literal["mode", "mass"] | Sequence[float]
    """floor forces: "mode" (mass x first mode), "mass", or a number for each floor from below; default 'mode'."""
    period: float
    """s; the code's period, used for the ductility if it exceeds T1; default 0.0."""


class Damping(TypedDict, total=False):
    ratio: float
    """Rayleigh damping, as a share of critical; default 0.05."""
    periods: Sequence[float]
    """the two periods that have this ratio, as multiples of the first period T1."""
    stiffness: Literal["committed", "initial"]
    """the stiffness that damping follows: the last converged tangent, or the initial one; default 'committed'."""


class Solver(TypedDict, total=False):
    tolerance: float
    """the unbalanced force allowed in a step, as a share of the floors' weight; default 0.0001."""
    coarsen_to: float
    """s; a finer record is resampled up to this step, or T1 / 50 if less; 0 keeps the record's step; default
    0.01."""
    step: float
    """s, the longest time step; default: T1 / 20, or less if your own model's modes need it."""
    substeps: int
    """the fewest analysis steps in each step of the record; default 1."""
    trim_start: float
    """share of the Arias intensity skipped at the record's start; 0 skips none; default 0.0005."""
    trim_end: float
    """share of the Arias intensity skipped at its end, once no peak has grown for 4 T1; 0 skips none; default
    0.01."""
    free_vibration: float
    """the length, in T1, of the free vibration that gives the residual drift; default 8.0."""
    collapse_drift: float
    """the storey drift ratio that counts as collapse and ends the analysis; default 0.1."""


class RcFrameInputs(TypedDict, total=False):
    fc: Formula
    """concrete strength (MPa)."""
    fy: Formula
    """yield stress of the bars (MPa)."""
    dead_load: Formula
    """dead load on a floor, without the frame's own members (kg/m2)."""
    live_load: Formula
    """live load on a floor (kg/m2)."""
    roof_dead_load: Formula
    """on the roof; default: dead_load (kg/m2)."""
    roof_live_load: Formula
    """on the roof; default: live_load (kg/m2)."""
    tie_fy: Formula
    """yield stress of the ties; default: fy (MPa)."""
    load_factor: Formula
    """multiplies every beam_load and leaning_load; default 1."""
    density: Formula
    """of the frame's members; default 2400 (kg/m3)."""
    depth_factor: Formula
    """multiplies every section's depth; default 1."""
    width_factor: Formula
    """multiplies every section's width; default 1."""
    bar_area_ratio: Formula
    """multiplies the area of every bar; default 1."""
    tie_area_ratio: Formula
    """multiplies the area of every tie; default 1."""
    rupture_strain: Formula
    """strain that breaks a bar; default: none."""
    beam_strength_factor: Formula
    """hinges: multiplies the beams' My and Mc; default 1."""
    beam_stiffness_factor: Formula
    """hinges: multiplies the beams' EI; default 1."""
    beam_theta_p_factor: Formula
    """hinges: multiplies the beams' theta_p; default 1."""
    beam_theta_pc_factor: Formula
    """hinges: multiplies the beams' theta_pc; default 1."""
    beam_energy_factor: Formula
    """hinges: multiplies the beams' energy capacity; default 1."""
    column_strength_factor: Formula
    """hinges: multiplies the columns' My and Mc; default 1."""
    column_stiffness_factor: Formula
    """hinges: multiplies the columns' EI; default 1."""
    column_theta_p_factor: Formula
    """hinges: multiplies the columns' theta_p; default 1."""
    column_theta_pc_factor: Formula
    """hinges: multiplies the columns' theta_pc; default 1."""
    column_energy_factor: Formula
    """hinges: multiplies the columns' energy capacity; default 1."""
    scale: Formula
    """multiplies the record, after any scaling; default 1."""
    intensity: Formula
    """the measure that the record is scaled to; only with scaling.to, which requires it (g)."""


def rc_frame(
    *,
    bays: Sequence[float],
    storeys: Sequence[Storey],
    sections: Mapping[str, Section],
    members: Literal["fibres", "hinges"] | None = None,
    gravity_width: float | None = None,
    seismic_width: float | None = None,
    live_share: float | None = None,
    column_load: float | None = None,
    rigid_joints: bool | None = None,
    footing_stiffness: float | Sequence[float] | None = None,
    materials: Materials | None = None,
    mesh: Mesh | None = None,
    record: str | Source | Sequence[str | Source] | None = None,
    scaling: Scaling | None = None,
    pushover: Pushover | None = None,
    damping: Damping | None = None,
    solver: Solver | None = None,
    inputs: RcFrameInputs | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """A 2D moment frame of fibre sections or deteriorating hinges, shaken by a ground motion or pushed in OpenSees.

    Args:
        bays: mm, the span of each bay.
        storeys: the storeys, from the bottom up.
        sections: the rectangular sections, each under its name.
        members: fibre sections along each member, or a deteriorating hinge at each end, for collapse; default
            'fibres'.
        gravity_width: mm, the width of floor that the beams carry; required unless every storey has beam_load.
        seismic_width: mm, the width of floor whose mass the frame braces; a leaning column carries the extra
            weight.
        live_share: share of the live load that is present, as weight and mass; default 0.2.
        column_load: kN on the top of each column, with no mass, as in a test; default 0.0.
        rigid_joints: members bend between the faces of the joints, not their centres; default: with hinges only.
        footing_stiffness: kN m/rad, of a spring under each column, or one for each line; default: fixed.
        materials: the laws of the concrete and the steel.
        mesh: the number of fibres and of integration points.
        record: "p695:NIS000", "FILE", "FILE#COMPONENT" or { file, dt, units, column, scale }; or a set, suite file,
            pattern or list.
        scaling: how the records are scaled; by default they are not.
        pushover: push the structure sideways in place of shaking it.
        damping: the viscous damping of a time-history analysis.
        solver: the time step, the tolerance and the drift at collapse.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="rc_frame")


class UserSolver(TypedDict, total=False):
    tolerance: float
    """the unbalanced force allowed in a step, as a share of the floors' weight; default 0.0001."""
    coarsen_to: float
    """s; a finer record is resampled up to this step, or T1 / 50 if less; 0 keeps the record's step; default
    0.01."""
    step: float
    """s, the longest time step; default: T1 / 20, or less if your own model's modes need it."""
    substeps: int
    """the fewest analysis steps in each step of the record; default 1."""
    trim_start: float
    """share of the Arias intensity skipped at the record's start; 0 skips none; default 1e-05."""
    trim_end: float
    """share of the Arias intensity skipped at its end, once no peak has grown for 4 T1; 0 skips none; default
    0.01."""
    free_vibration: float
    """the length, in T1, of the free vibration that gives the residual drift; default 8.0."""
    collapse_drift: float
    """the storey drift ratio that counts as collapse and ends the analysis; default 0.1."""


class UserOpenseesResponse(TypedDict, total=False):
    node: int
    """the tag of a node."""
    element: int
    """or the tag of an element."""
    dof: int
    """a node's degree of freedom, or one of an element's values; from 1."""
    response: str
    """of a node: displacement, velocity, acceleration or reaction; of an element: as in a recorder."""


def opensees(
    *,
    record: str | Source | Sequence[str | Source] | None = None,
    scaling: Scaling | None = None,
    pushover: Pushover | None = None,
    damping: Damping | None = None,
    solver: UserSolver | None = None,
    script: str | None = None,
    function: str | Callable[..., Any] | None = None,
    length_unit: Literal["m", "cm", "mm", "in", "ft"],
    floors: Sequence[Sequence[int]] | None = None,
    storey_heights: Sequence[float] | None = None,
    vertical: Literal["y", "z"] | None = None,
    components: Literal[1, 2] | None = None,
    responses: Mapping[str, UserOpenseesResponse] | None = None,
    constraints: Literal["Plain", "Transformation", "Penalty"] | None = None,
    gravity_steps: int | None = None,
    files: Sequence[str] | None = None,
    inputs: Mapping[str, Formula] | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """Your own OpenSees structure, shaken or pushed as rc_frame is. Its code runs with all your rights.

    A script, in Tcl or Python, runs unchanged until its own lateral analysis. An input takes the place of the
    script's value of that name. A function takes the inputs by name, defines the structure with its masses and
    gravity loads, and returns (storey height, [nodes]) for each floor from the bottom.

    Args:
        record: "p695:NIS000", "FILE", "FILE#COMPONENT" or { file, dt, units, column, scale }; or a set, suite file,
            pattern or list.
        scaling: how the records are scaled; by default they are not.
        pushover: push the structure sideways in place of shaking it.
        damping: the viscous damping of a time-history analysis.
        solver: the time step, the tolerance and the drift at collapse.
        script: a whole .tcl or .py script, relative to the study.
        function: in place of a script: "file.py:name".
        length_unit: the model's unit of length, which sets the value of g; time must be in s.
        floors: the nodes of the base and of each floor; default: from supports and masses.
        storey_heights: the height of each storey from the bottom, if the nodes have no elevations.
        vertical: the upward axis in 3D; default: from the model.
        components: 2: each record's partner acts along the second horizontal axis; default 1.
        responses: your own responses, by name; each is a peak value.
        constraints: the constraint handler; default: the script's own, or else one that suits the model.
        gravity_steps: replaces the script's gravity analysis by one of this many steps.
        files: other files that it reads; a change to one refuses a resume.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="opensees")


class RcBeamInputs(TypedDict, total=False):
    b: Formula
    """width of the web (mm)."""
    b_nominal: Formula
    h: Formula
    """overall depth (mm)."""
    h_nominal: Formula
    d: Formula
    """depth of the tension steel (mm)."""
    d_nominal: Formula
    fc: Formula
    """concrete strength (MPa)."""
    fc_nominal: Formula
    fy: Formula
    """yield strength (MPa)."""
    fy_nominal: Formula
    bf: Formula
    """effective width of a T or L flange, which is in compression (mm)."""
    bf_nominal: Formula
    hf: Formula
    """thickness of that flange (mm)."""
    hf_nominal: Formula
    dc: Formula
    """depth of the compression steel; default 60 (mm)."""
    dc_nominal: Formula
    cover: Formula
    """cover to the centre of the stirrups; default 45 (mm)."""
    cover_nominal: Formula
    fyt: Formula
    """yield strength of the stirrups; default fy (MPa)."""
    fyt_nominal: Formula
    Mu: Formula
    """factored moment (N mm)."""
    Vu: Formula
    """factored shear (N)."""
    Tu: Formula
    """factored torque (N mm)."""
    As: Formula
    """tension steel; default: designed for Mu (mm2)."""
    As_nominal: Formula
    Asc: Formula
    """compression steel; default: what Mu needs (mm2)."""
    Asc_nominal: Formula
    Av_s: Formula
    """shear stirrups, all legs, over their spacing; default: designed for Vu (mm2/mm)."""
    Av_s_nominal: Formula
    At_s: Formula
    """torsion stirrups, one leg, over their spacing; default: designed for Tu (mm2/mm)."""
    At_s_nominal: Formula
    phi: Formula
    """replaces the code's resistance factor of tension-controlled flexure, as in ACI 318."""
    phi_v: Formula
    """replaces the code's resistance factor of shear and torsion, as in ACI 318."""
    phi_c: Formula
    """replaces the code's factor of concrete, as in iran_part9."""
    phi_s: Formula
    """replaces the code's factor of steel, as in iran_part9."""
    As_ratio: Formula
    """multiplies the sample's As; default 1."""
    Asc_ratio: Formula
    """multiplies the sample's Asc; default 1."""
    Av_s_ratio: Formula
    """multiplies the sample's Av_s; default 1."""
    At_s_ratio: Formula
    """multiplies the sample's At_s; default 1."""
    moment_error: Formula
    """model error of the sample's moment; default 1."""
    shear_error: Formula
    """model error of the sample's shear; default 1."""
    torque_error: Formula
    """model error of the sample's torque; default 1."""
    rupture_strain: Formula
    """strain at which the tension steel breaks; default: no limit."""
    M: Formula
    """the sample's moment, for the margins (N mm)."""
    V: Formula
    """the sample's shear, for the margins (N)."""
    T: Formula
    """the sample's torque, for the margins (N mm)."""


def rc_beam(
    *,
    code: str,
    shape: Literal["rectangular", "T", "L"] | None = None,
    minimum_reinforcement: bool | None = None,
    inputs: RcBeamInputs | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """A reinforced concrete beam in flexure, shear and torsion, by a design code. Units: N, mm, MPa.

    Give the steel, or the factored load effect to design it for.

    Args:
        code: the design code, which may be a plugin's.
        shape: the shape of the cross-section; default 'rectangular'.
        minimum_reinforcement: design at least the code's minimum steel, and warn if the given steel is less;
            default True.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="rc_beam")


class FrpBarBeamInputs(TypedDict, total=False):
    b: Formula
    """width (mm)."""
    b_nominal: Formula
    d: Formula
    """depth of the bars (mm)."""
    d_nominal: Formula
    fc: Formula
    """concrete strength (MPa)."""
    fc_nominal: Formula
    ffu: Formula
    """strength of new bars; its nominal value is the guaranteed one (MPa)."""
    ffu_nominal: Formula
    Ef: Formula
    """modulus of the bars (MPa)."""
    Ef_nominal: Formula
    Af: Formula
    """area of the bars (mm2)."""
    Af_nominal: Formula
    balance: Formula
    """instead of Af: the reinforcement ratio over the balanced one."""
    CE: Formula
    """the environmental factor, instead of fibre and exposure."""
    CE_nominal: Formula
    retention: Formula
    """the share of its strength that the sample's FRP keeps; default CE."""
    phi: Formula
    """replaces the guide's resistance factor."""
    Af_ratio: Formula
    """multiplies the sample's Af; default 1."""
    rupture_error: Formula
    """model error of a sample whose bars rupture; default 1."""
    crushing_error: Formula
    """model error of a sample whose concrete crushes; default 1."""


def frp_bar_beam(
    *,
    code: str | None = None,
    fibre: Literal["carbon", "glass", "aramid"] | None = None,
    exposure: Literal["interior", "exterior", "aggressive"] | None = None,
    minimum_reinforcement: bool | None = None,
    inputs: FrpBarBeamInputs | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """Flexure of a rectangular beam with FRP bars, by a design code. Units: N, mm, MPa.

    Each sample's own values decide whether its bars rupture or its concrete crushes.

    Args:
        code: the design code, which may be a plugin's; default 'aci440_1r_06'.
        fibre: with exposure, it sets the environmental factor CE.
        exposure: with fibre, it sets the environmental factor CE.
        minimum_reinforcement: warn if the bars are below the guide's minimum; default True.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="frp_bar_beam")


class FrpColumnInputs(TypedDict, total=False):
    h: Formula
    """depth in the plane of bending, or diameter (mm)."""
    h_nominal: Formula
    b: Formula
    """width of a rectangle (mm)."""
    b_nominal: Formula
    fc: Formula
    """concrete strength (MPa)."""
    fc_nominal: Formula
    fy: Formula
    """yield strength (MPa)."""
    fy_nominal: Formula
    Ast: Formula
    """area of all the bars (mm2)."""
    Ast_nominal: Formula
    rho: Formula
    """instead of Ast: the area of the bars over that of the nominal section."""
    cover: Formula
    """cover to the centre of the bars; default 60 (mm)."""
    cover_nominal: Formula
    e: Formula
    """eccentricity, M / P; default 0 (mm)."""
    e_nominal: Formula
    plies: Formula
    """number of plies in the wrap; default 0."""
    plies_nominal: Formula
    tf: Formula
    """thickness of one ply (mm)."""
    tf_nominal: Formula
    Ef: Formula
    """modulus of the wrap (MPa)."""
    Ef_nominal: Formula
    efu: Formula
    """ACI: rupture strain of the new wrap; its nominal value is the guaranteed one."""
    efu_nominal: Formula
    corner_radius: Formula
    """radius of the corners of a wrapped rectangle (mm)."""
    corner_radius_nominal: Formula
    CE: Formula
    """the environmental factor, instead of fibre and exposure."""
    CE_nominal: Formula
    retention: Formula
    """the share of its strength that the sample's FRP keeps; default CE."""
    phi: Formula
    """replaces the code's resistance factor of a compression-controlled section, as in ACI 318."""
    phi_c: Formula
    """replaces the code's factor of concrete, as in iran_345."""
    phi_s: Formula
    """replaces the code's factor of steel, as in iran_345."""
    phi_f: Formula
    """the factor of the wrap, which iran_345 needs."""
    Ast_ratio: Formula
    """multiplies the sample's Ast; default 1."""
    error: Formula
    """model error of the sample's capacity; default 1."""


def frp_column(
    *,
    code: str,
    fibre: Literal["carbon", "glass", "aramid"] | None = None,
    exposure: Literal["interior", "exterior", "aggressive"] | None = None,
    shape: Literal["rectangular", "circular"] | None = None,
    bars: Sequence[int] | int | None = None,
    transverse: Literal["ties", "spiral"] | None = None,
    stress_block: bool | None = None,
    strain_efficiency: float | None = None,
    inputs: FrpColumnInputs | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """A short concrete column, bare or wrapped with FRP, at any eccentricity. Units: N, mm, MPa.

    The ACI codes confine by ACI 440.2R-08. Iranian Publication 345 covers axial load only.

    Args:
        code: the design code, which may be a plugin's.
        fibre: with exposure, it sets the environmental factor CE.
        exposure: with fibre, it sets the environmental factor CE.
        shape: the shape of the cross-section; default 'rectangular'.
        bars: for bending: the number of bars in each evenly spaced row, as [4, 2, 2, 4], or in a circle.
        transverse: the transverse steel, which sets phi and the cap on the axial load; default 'ties'.
        stress_block: for a bare column: use the code's rectangular stress block instead of a parabola; default
            False.
        strain_efficiency: ACI: the wrap's strain at failure, over CE x efu; default 0.55.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="frp_column")


class LoadCombinationInputs(TypedDict, total=False):
    D: Formula
    """effect of the dead load."""
    D_nominal: Formula
    L: Formula
    """effect of the live load."""
    L_nominal: Formula
    S: Formula
    """effect of the snow load."""
    S_nominal: Formula
    W: Formula
    """effect of the wind load."""
    W_nominal: Formula
    E: Formula
    """effect of the earthquake load."""
    E_nominal: Formula
    design_capacity: Formula
    """all loads are scaled so that the factored load equals this."""
    D_factor: Formula
    """sets the factor of D in a single combination."""
    L_factor: Formula
    """sets the factor of L in a single combination."""
    S_factor: Formula
    """sets the factor of S in a single combination."""
    W_factor: Formula
    """sets the factor of W in a single combination."""
    E_factor: Formula
    """sets the factor of E in a single combination."""
    L_companion: Formula
    """for turkstra: L while another load is at its maximum."""
    S_companion: Formula
    """for turkstra: S while another load is at its maximum."""
    W_companion: Formula
    """for turkstra: W while another load is at its maximum."""
    E_companion: Formula
    """for turkstra: E while another load is at its maximum."""


def load_combination(
    *,
    combination: str | None = None,
    turkstra: bool | None = None,
    inputs: LoadCombinationInputs | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """The factored load of a code's combinations, and a sample's load effect, in the units of the loads.

    With `design_capacity`, the loads are scaled so that the design is exactly met.

    Args:
        combination: one combination such as "1.2D+1.6L", or a set whose worst governs, which may be a plugin's.
        turkstra: Turkstra's rule: take each variable load at its maximum in turn; default False.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="load_combination")


class CorrosionInputs(TypedDict, total=False):
    age: Formula
    """age of the structure (years)."""
    diameter: Formula
    """diameter of the new bar (mm)."""
    initiation: Formula
    """the age at which corrosion starts, if it is not computed (years)."""
    cover: Formula
    """clear cover of this bar (mm)."""
    diffusion: Formula
    """diffusion coefficient of chloride; 1e-12 m2/s is 31.56 (mm2/year)."""
    surface_chloride: Formula
    """chloride content at the surface, in any unit."""
    critical_chloride: Formula
    """chloride content that starts corrosion, in the same unit."""
    initial_chloride: Formula
    """chloride content of the fresh mix, in the same unit; default 0."""
    rate: Formula
    """mean penetration in the first year of corrosion (mm/year)."""
    current: Formula
    """the corrosion current density, instead of rate (uA/cm2)."""
    exponent: Formula
    """penetration grows with this power of the years of corrosion; default 1."""
    pitting: Formula
    """depth of the pit divided by the mean penetration; default: no pit."""
    rupture_strain: Formula
    """rupture strain of the new bar."""


def corrosion(
    *,
    uniform_loss: bool | None = None,
    ductility_slope: float | None = None,
    least_strain_ratio: float | None = None,
    inputs: CorrosionInputs | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """A reinforcing bar at a given age: when it starts to corrode, and its loss of area and ductility since.

    Args:
        uniform_loss: the bar loses an even layer all round; with false, it loses only the pit; default True.
        ductility_slope: per cent of the rupture strain that is lost with each per cent of the area; default 5.0.
        least_strain_ratio: the least share of its rupture strain that a bar keeps; default 0.2.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="corrosion")


class FourPointBendingInputs(TypedDict, total=False):
    span: Formula
    """distance between the supports (mm)."""
    shear_span: Formula
    """from a support to the nearer load; default: a third of the span (mm)."""
    b: Formula
    """width of the web (mm)."""
    h: Formula
    """overall depth (mm)."""
    d: Formula
    """depth of the tension steel (mm)."""
    bf: Formula
    """effective width of a flange, which is in compression (mm)."""
    hf: Formula
    """thickness of that flange (mm)."""
    fc: Formula
    """concrete strength (MPa)."""
    fy: Formula
    """yield strength (MPa)."""
    As: Formula
    """tension steel (mm2)."""
    Asc: Formula
    """compression steel; default 0 (mm2)."""
    dc: Formula
    """depth of Asc; default 60 (mm)."""
    rupture_strain: Formula
    """rupture strain of the tension steel."""


def four_point_bending(
    *,
    hardening: float | None = None,
    crushing_strain: float | None = None,
    inputs: FourPointBendingInputs | None = None,
    isolate: bool | None = None,
    timeout: float | None = None,
    recycle: int | None = None,
) -> Table:
    """A simply supported concrete beam under two equal loads, deflected to failure in OpenSees. Units: N, mm, MPa.

    Args:
        hardening: slope of the steel after yield, over its modulus; default 0.005.
        crushing_strain: the strain at which the top face crushes; default 0.003.
        inputs: an expression for each input; by default, the variables and constants of the same names.
        isolate: run in a child process, so that a crash costs one sample; the default depends on the type.
        timeout: the most seconds for one call; turns isolate on.
        recycle: replace the child process after this many calls; turns isolate on.
    """
    return table(locals(), type="four_point_bending")
