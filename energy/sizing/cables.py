"""The cross-section of a two-wire copper cable."""

from dataclasses import dataclass
from typing import Literal

from energy.sizing.feasibility import InfeasibleError
from horizon.text import Text

Run = Literal["array", "battery", "inverter", "main", "lighting", "loads"]

#: Ω·mm²/m at 20 °C.
COPPER = 0.01724
#: The standard sizes in mm².
SECTIONS = (1.5, 2.5, 4, 6, 10, 16, 25, 35, 50, 70, 95, 120, 150, 185, 240, 300)
#: What each carries as two loaded PVC conductors on a wall at 30 °C (IEC 60364-5-52, method C).
_AMPERES = (19.5, 27, 36, 46, 63, 85, 112, 138, 168, 213, 258, 299, 344, 392, 461, 530)
#: For each kind of run, the largest voltage drop in per cent and the smallest section in mm².
RUN_LIMITS: dict[Run, tuple[float, float]] = {
    "array": (3, 2.5),
    "battery": (1, 4),
    "inverter": (1, 4),
    "main": (3, 1.5),
    "lighting": (3, 1.5),
    "loads": (5, 1.5),
}


@dataclass(frozen=True)
class Cable:
    """`heat_section_mm2` is the smallest section that carries the current, if any does."""

    section_mm2: float
    exact_section_mm2: float
    heat_section_mm2: float | None
    drop_percent: float
    drop_v: float
    loss_w: float


def size_cable(
    length_m: float,
    current_a: float,
    voltage: float,
    max_drop_percent: float,
    min_section_mm2: float,
) -> Cable:
    """The smallest standard section that keeps the voltage drop, there and back, within a limit.

    `length_m` is measured one way. Raises `InfeasibleError` if no standard section is enough.
    """
    volt_mm2 = 2 * COPPER * length_m * current_a
    exact = volt_mm2 / (voltage * max_drop_percent / 100)
    least = max(exact * (1 - 1e-12), min_section_mm2)
    section = next((size for size in SECTIONS if size >= least), None)
    if section is None:
        raise InfeasibleError(
            Text(
                "This takes {least:,.0f} mm², and the largest standard size is {largest} mm². "
                "Shorten the run, raise the voltage, or share the current between cables.",
                least=least,
                largest=SECTIONS[-1],
            )
        )
    rated = zip(SECTIONS, _AMPERES, strict=True)
    for_heat = next((size for size, amperes in rated if amperes >= current_a), None)
    drop = volt_mm2 / section
    return Cable(section, exact, for_heat, 100 * drop / voltage, drop, drop * current_a)
