"""Parts of requests that the tests of several sections use."""

MODULE = {"pmax": 325, "voc": 45.5, "isc": 9.34, "vmp": 37.0, "imp": 8.78}
MODULE |= {"voc_coefficient": -0.31, "power_coefficient": -0.41, "length": 1.96, "width": 0.992}
INVERTER = {"rated_kw": 5, "max_voltage": 600, "mppt_min": 200, "mppt_max": 550}
GRID = {"module": MODULE, "inverter": INVERTER, "tilt": 30, "azimuth": 180}
AIR = {"coldest_c": -10, "hottest_c": 40}
ROWS = {"length_m": 2, "tilt": 40, "pitch_m": 3, "sun_altitude": 25}
LOADS = [
    {"power_w": 100, "hours_per_day": 9, "surge": 4},
    {"power_w": 20, "hours_per_day": 5, "count": 4, "type": "DC"},
]
