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


def knet(values=ONE, direction="N-S", station="DAM001"):
    """With an offset of 5 gal, which the header's peak leaves out."""
    counts = np.round((values * GAL + 5) * 6182761 / 3920).astype(int)
    header = {
        "Origin Time": "2003/01/02 03:04:00",
        "Depth. (km)": 30,
        "Station Code": station,
        "Station Height(m)": 17,
        "Sampling Freq(Hz)": f"{1 / DT:.0f}Hz",
        "Duration Time(s)": f"{len(values) * DT:g}",
        "Dir.": direction,
        "Scale Factor": "3920(gal)/6182761",
        "Max. Acc. (gal)": f"{abs(peak(values - values.mean())) * GAL:.3f}",
        "Memo.": "",
    }
    return "".join(f"{key:18}{value}\n" for key, value in header.items()) + rows(counts, lambda n: f"{n:8d} ", 8)


def knet_csv(components=THREE, channels=("N-S", "E-W", "U-D")):
    names = ",".join(f"{channel}(gal)" for channel in channels)
    return (
        "#K-NET CSV\n#Event\n#OriginTime,Depth(km)\n#2003/01/02 03:04:00,30\n#Station\n#Code,Height(m)\n#DAM001,17\n"
        f"#Record\n#SamplingFrequency(Hz)\n#{1 / DT:.0f}\n#DurationTime(s)\n#{len(components[0]) * DT:g}\n"
        f"#Offset\n#{names}\n#5.00,5.00,5.00\n#Time,RelativeTime(s),{names}\n"
    ) + "".join(
        f"2003/01/02 03:04:{row * DT:05.2f},{row * DT:.2f}," + ",".join(f"{a * GAL + 5:.4f}" for a in values) + "\n"
        for row, values in enumerate(zip(*components, strict=True))
    )


def geonet(components=THREE, corrected=True, decimals=2):
    text = ""
    for axis, values in zip(["N28W  Longitudinal", "Up    Vertical", "S62W  Transverse"], components, strict=False):
        mm, count = values * GAL * 10, len(values)
        integers = [2003, 1, 2] + [0] * 27 + [4 * count, 0, 0, count] + [count * corrected] * 2 + [0] * 4
        text += (
            f"{'Corrected' if corrected else 'Uncorrected'} accelerogram 20030102_030405_DAMS_20 GNS Science\n"
            f"Site DAMS      42 37 10S  173 03 13E\nNorth Dam\nInstr Period: 0.0050 s\n5 km south of Test Valley\n"
            f"Instrument corrected data at {DT:.3f} sec intervals\nComponent {axis} Accelerometer Axis\n"
            f"Acceleration:  peak {peak(mm):8.1f} mm/s/s at  0.88 sec\nVelocity:      peak   100.00 mm/s\n"
            f"Displacement:  peak   20.000 mm\n{rows(integers, '8d', 10)}"
            f"{rows([0] * 24 + [0.005, DT] + [0] * 34, '8.4f', 10)}{rows(mm, f'8.{decimals}f', 10)}"
        ) + (rows(-mm / 30, "8.2f", 10) + rows(mm / 99, "8.3f", 10)) * corrected
    return text


def cosmos(values=ONE, channel="?", code="HNE", azimuth=90, stage=2, quantity=1, location="Ground", dt=DT):
    gals, name = values * GAL, {1: "acceleration", 2: "velocity"}[quantity]
    integers, reals = [-999] * 100, [-999] * 100
    integers[:3], integers[53] = [stage, quantity, 3 + quantity], azimuth
    reals[33], reals[61], reals[63] = 0.005, 1000 * dt, peak(gals)
    return (
        f"Corrected {name}    (Format v01.20 with 6 text lines)\nRecord of Test Valley Earthquake of Jan 2, 2003\n"
        "Origin: 2003/01/02 03:04:05 UTC\nStatn No: 05-000011 Code:CE-DAM  CGS  North Dam\n"
        f"Sta Chan   {channel}:Other   (Rcrdr Chan  ?) Location:{location}\n"
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.00\n"
        f" 100 Integer-header values follow on  10 lines, Format= (10I8)\n{rows(integers, '8d', 10)}"
        f" 100 Real-header values follow on  17 lines, Format= (6F13.6)\n{rows(reals, '13.6f', 6)}"
        f'   2 Comment line(s) follow, each starting with a "|":\n| 12 velocity pts were cut\n|<SCNL>DAM.{code}.CE.--\n'
        f"{len(values):8} {name} pts, approx {len(values) * DT:4.0f} secs, units=cm/sec{'2' * (quantity == 1)}"
        f"(0{3 + quantity}),Format=(8F10.5)\n{rows(gals, '10.5f', 8)}End-of-data for Chan{code} {name}\n"
    )


def afad(components=THREE):
    gals = np.array(components) * GAL
    peaks = " ".join(f"({name}) {abs(peak(each)):.6f}" for name, each in zip(["N-S", "E-W", "U-D"], gals, strict=True))
    return (
        "STRONG GROUND MOTION RECORDS OF TURKIYE\nPLACE                   : North Dam\n"
        "EARTHQUAKE DATE         : 2003/01/02 03:04:05 (GMT)\nSTATION ID              : 0921\n"
        f"STATION ALTITUDE (m)    : \nNUMBER OF DATA          : {gals.shape[1]}\nSAMPLING INTERVAL (sec) : {DT}\n"
        f"RAW PGA VALUES (gal)    : {peaks}\n       N-S          E-W          U-D\n{rows(gals.T.ravel(), '13.6f', 3)}"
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
    "knet": (knet(), [ONE - ONE.mean()]),
    "geonet": (geonet(), THREE),
    "cosmos": (cosmos(), [ONE]),
    "afad": (afad(), THREE),
}
SAMPLES = COUNTED | {"columns": (columns(), [ONE])}
