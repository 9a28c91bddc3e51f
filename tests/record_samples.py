"""A known signal, written in each format of record file."""

import numpy as np

DT = 0.02
GAL = 980.665


def signal(count=61, pga=0.3, phase=0.0):
    """In g."""
    time = DT * np.arange(count)
    wave = np.sin(11 * time + 0.4 + phase) * (1 + time)
    return pga * wave / np.abs(wave).max()


ONE = signal()
THREE = [ONE, signal(pga=0.1, phase=1), signal(pga=0.25, phase=2)]


def rows(values, form, across):
    cells = [form(value) if callable(form) else format(value, form) for value in values]
    return "".join("".join(cells[start : start + across]) + "\n" for start in range(0, len(cells), across))


def peak(values):
    return values[np.abs(values).argmax()]


def at2(values=ONE, counts="NPTS= {n:6}, DT= {dt:7.4f} SEC", quantity="ACCELERATION TIME SERIES IN UNITS OF G", **k):
    return (
        f"PEER NGA STRONG MOTION DATABASE RECORD\nTest Valley, 1/2/2003, North Dam, {k.get('axis', '270')}\n"
        f"{quantity}\n{counts.format(n=len(values), dt=k.get('dt', DT))}\n"
    ) + rows(values, k.get("form", "15.6E"), 5)


def esm(values=ONE, **changes):
    header = {
        "EVENT_NAME": "TEST VALLEY",
        "EVENT_DATE_YYYYMMDD": "20030102",
        "MAGNITUDE_W": "",
        "STATION_CODE": "DAM",
        "SAMPLING_INTERVAL_S": f"{DT:.6f}",
        "NDATA": len(values),
        "DURATION_S": f"{len(values) * DT:.3f}",
        "STREAM": "HNN",
        "UNITS": "cm/s^2",
        "PGA_CM/S^2": f"{peak(values) * GAL:.6f}",
        "HEADER_FORMAT": "DYNA 1.2",
        "DATA_TYPE": "ACCELERATION",
        "PROCESSING": "manual",
        "USER5": "",
    }
    return "".join(f"{key}: {value}\n" for key, value in (header | changes).items()) + rows(values * GAL, ".6f", 1)


def bhrc(components=THREE):
    text = ""
    for label, values in zip(["L1", "V2", "T3"], components, strict=False):
        reals = [0.02, 0.6, len(values) * DT, 0, 0.1, 0, 1 / DT] + [0] * 31
        text += (
            f"* VOL1DS FILE:  1234/01\nInst Type = SSA-2\nOrigin Time : 2003/01/02   03:04:05\n\n{label[0]}\n\n"
            f"COMP {label}\nNorth Dam       Station   30.000 N 50.000 E   Altitude 100m   Azimuth L 20    T 110\n"
            "Epicenter 30.100 N 50.100 E\nINSTR PERIOD =  .020 SEC   DAMPING =  .600\n"
            f"NO. OF POINTS = {len(values):6}      DURATION = {len(values) * DT:7.3f}\nUNITS ARE SECONDS AND G/10\n\n"
            f"{rows([0] * 88, '5d', 14)}{rows(reals, '13.5E', 6)}{rows(values * 10, '13.5E', 10)}/&\n"
        )
    return text


def csmip(components=THREE, modern=False, dt=DT):
    text = ""
    for number, (axis, values) in enumerate(zip([" 90 DEG", "UP", "360 DEG"], components, strict=False), 1):
        gals = values * GAL
        text += (
            f"CORRECTED ACCELEROGRAM   12345      CHAN  {number}: {axis}     FROM\nUNCORRECTED ACCELEROGRAM DATA\n"
            f"TEST VALLEY EARTHQUAKE\nSTATION NO. 12345\nNORTH DAM\nCHAN  {number}: {axis}\n"
            f"AT EQUALLY-SPACED INTERVALS OF {dt:7.3f}  SEC.\nPEAK ACCELERATION = {peak(gals):9.3f}    CM/SEC/SEC\n\n"
            f"{rows([number, 1, 1, 3] + [0] * 96, '5d', 16)}{rows([0] * 60 + [dt] + [0] * 39, '10.7f', 8)}"
        )
        for name, units, series in (
            ("ACCEL", "CM/SEC2", gals),
            ("VELOC", "CM/SEC", -gals / 9),
            ("DISPL", "CM", values),
        ):
            tail = f", in {units}. (8f10.5)" if modern else f".  (UNITS: {units.replace('2', '/SEC')})"
            text += f"{len(values):5} POINTS OF {name} DATA EQUALLY SPACED AT {dt:5.3f} SEC{tail}\n"
            text += rows(series, "10.5f" if modern else "10.3f", 8)
        text += f"/&  ----------  END OF DATA FOR CHANNEL  {number}  ----------\n"
    return text.lower() if modern else text


def smc(values=ONE, kind="2 CORRECTED ACCELEROGRAM", rate=1 / DT, from_up=90, problem=-32768):
    gals = values * GAL
    integers, reals = [-32768] * 48, [1.7e38] * 50
    integers[12], integers[15], integers[16], integers[17] = from_up, 2, len(values), problem
    reals[1], reals[29], reals[31] = rate, gals.max(), gals.min()
    return (
        f"{kind}\n*\nDAM\n     2003  01  02    0304 Test Valley\n*\nstation = North Dam   component=    270\n"
        + "*\n" * 5
        + f"{rows(integers, '10d', 8)}{rows(reals, '15.7E', 5)}| NPTS = 12 before padding\n|\n"
        + rows(gals, lambda value: f"{value:11.4E}".replace("E+0", "E+").replace("E-0", "E-"), 8)
    )


def columns(values=ONE, heading="time (s),acceleration (g)\n", row="{t:.3f},{a:.6f}", dt=DT):
    return heading + "".join(row.format(t=index * dt, a=value) + "\n" for index, value in enumerate(values))


# By the name of the reader: the text, and the components that it holds.
COUNTED = {
    "peer_at2": (at2(), [ONE]),
    "esm_asc": (esm(), [ONE]),
    "bhrc_v1": (bhrc(), THREE),
    "csmip_v2": (csmip(), THREE),
    "usgs_smc": (smc(), [ONE]),
}
SAMPLES = COUNTED | {"columns": (columns(), [ONE])}
