import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtframe_records import p695
from rtframe_records.record import Record

# As PEER gives them, in g.
PEAKS = {"H-E11230": 0.380, "ABBAR--L": 0.515, "MUL279": 0.516, "HEC090": 0.337, "NIS000": 0.509, "BOL090": 0.822}


def test_the_catalogue_is_whole_and_its_ids_are_distinct():
    far, pulse, no_pulse = (p695.components(name) for name in p695.SETS)
    assert (len(far), len(pulse), len(no_pulse)) == (44, 28, 28)
    for name in (far.keys() & pulse.keys()) | (far.keys() & no_pulse.keys()) | (pulse.keys() & no_pulse.keys()):
        assert len({each[name].checksum() for each in (far, pulse, no_pulse) if name in each}) == 1


@pytest.mark.parametrize("name", PEAKS)
def test_a_record_is_as_recorded_and_in_g(name):
    assert np.abs(p695.find(f"P695:{name.lower()}").acceleration).max() == pytest.approx(PEAKS[name], abs=0.001)


@given(st.integers(2, 4), st.floats(0.5, 20))
def test_coarsening_keeps_slow_waves_and_does_not_alias_fast_ones(stride, hertz):
    time = np.arange(4000) * 0.0025
    slow, fast = (
        np.hanning(4000) * np.sin(2 * np.pi * frequency * time) for frequency in (hertz, 400 / stride - 25 * 0.9)
    )
    coarse = Record("", 0.0025, slow + fast).decimated(stride)
    assert coarse.dt == 0.0025 * stride
    assert np.abs(coarse.acceleration - slow[::stride]).max() < 1e-4
