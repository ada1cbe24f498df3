"""What the design form calls each field, and its unit. Hints come from the request's own models."""

#: A field that is not here is labelled by its name.
LABELS = {
    "grid": "Grid-connected system",
    "off_grid": "Off-grid system",
    "cables": "Cables",
    "roof_area_m2": "Roof area",
    "target_kwp": "Target power",
    "annual_use_kwh": "Yearly use",
    "azimuth": "Facing",
    "dc_ac_ratio": "DC/AC ratio",
    "max_dc_ac_ratio": "Highest DC/AC ratio",
    "pmax": "Pmax",
    "voc_coefficient": "Voc coefficient",
    "noct": "NOCT",
    "max_system_voltage": "Highest system voltage",
    "rated_kw": "Rated power",
    "max_voltage": "Highest voltage",
    "mppt_min": "MPPT from",
    "mppt_max": "MPPT to",
    "max_current": "Highest current",
    "per_kwp": "Per kWp",
    "per_inverter_kw": "Per inverter kW",
    "fixed": "Fixed cost",
    "electricity_per_kwh": "Price of a kWh",
    "export_per_kwh": "Export price",
    "self_use": "Self-use",
    "lifetime_years": "Lifetime",
    "discount_percent": "Discount rate",
    "loads_csv": "Loads as CSV",
    "type": "Supply",
    "controller_max_voltage": "Controller's highest voltage",
    "daily_wh": "Daily demand",
    "autonomy_days": "Autonomy",
    "run": "Leads to",
    "max_drop_percent": "Largest drop",
    "min_section_mm2": "Least section",
    "speed_kmh": "Wind speed",
    "orientation_percent": "Orientation limit",
    "shading_percent": "Shading limit",
    "total_percent": "Total limit",
    "coldest_c": "Coldest air",
    "hottest_c": "Hottest air",
    "albedo": "Ground reflection",
    "losses": "System losses",
}
SUMMARIES = {
    "grid": "Modules, strings, inverter and payback",
    "off_grid": "Modules, bank, controller and inverter",
    "battery": "Capacity alone",
    "cables": "Sections by voltage drop",
    "rows": "Spacing and row shade",
    "shadow": "An object's shadow, as a plan",
    "wind": "The force on a module",
    "limits": "Losses against a limit",
}
#: By the last word of a field's name.
_UNITS = {
    "m": "m",
    "m2": "m²",
    "mm2": "mm²",
    "a": "A",
    "ah": "Ah",
    "w": "W",
    "wh": "Wh",
    "c": "°C",
    "kmh": "km/h",
    "percent": "%",
}
_OTHER_UNITS = {
    "target_kwp": "kWp",
    "annual_use_kwh": "kWh",
    "rated_kw": "kW",
    "autonomy_days": "days",
    "lifetime_years": "years",
    "losses": "%",
}


def label_and_unit(name: str) -> tuple[str, str]:
    stem, _, last = name.rpartition("_")
    unit = _UNITS.get(last, "") if stem else ""
    words = (stem if unit else name).replace("_", " ").capitalize()
    return LABELS.get(name, words), _OTHER_UNITS.get(name, unit)
