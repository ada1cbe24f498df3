import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from energy.sizing.cables import SECTIONS, size_cable
from energy.sizing.feasibility import InfeasibleError


@settings(max_examples=150)
@given(
    st.floats(0, 300), st.floats(0, 200), st.floats(6, 1000), st.floats(0.1, 10), st.floats(0, 6)
)
def test_no_cable_breaks_its_limit_and_none_is_larger_than_needed(length, amps, volts, drop, least):
    def allowed(section, slack):
        return section >= least and 3.448 * length * amps / (section * volts) <= drop * slack

    try:
        chosen = size_cable(length, amps, volts, drop, least).section_mm2
    except InfeasibleError:
        chosen = np.inf
    assert allowed(chosen, 1 + 1e-9)
    assert not any(allowed(size, 1 - 1e-9) for size in SECTIONS if size < chosen)
