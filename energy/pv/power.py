"""The chain from light on the plane to the inverter's output."""

from dataclasses import dataclass

import numpy as np

from energy.arrays import Floats
from energy.light.plane import PlaneLight, light_on_plane
from energy.light.shade import Shade
from energy.light.year import YearLight
from energy.pv.array import Array
from energy.pv.glass import GLASS, after_reflection
from energy.pv.inverter import ac_output, full_load
from energy.pv.module import ordinary_output, sheet_output


@dataclass(frozen=True, eq=False)
class Power:
    """The array's watts in each row. Light counts at the modules' rated efficiency."""

    #: What is left after each step, in order.
    after: dict[str, Floats]
    #: °C.
    cell_temperature: Floats

    @property
    def dc(self) -> Floats:
        """At the modules' terminals, before system losses."""
        return self.after["temperature"]

    @property
    def ac(self) -> Floats:
        """From the inverter."""
        return self.after["inverter"]


def light_on(array: Array, light: YearLight, shade: Shade) -> PlaneLight:
    """On the array's plane, over its ground."""
    return light_on_plane(light, shade, tilt=array.tilt, azimuth=array.azimuth, albedo=array.albedo)


def power_through_year(array: Array, light: YearLight, plane: PlaneLight) -> Power:
    """`power_of`, in the year's own air."""
    temp_air, wind_speed = light.weather.temp_air[light.rows], light.weather.wind_speed[light.rows]
    return power_of(plane, array, temp_air=temp_air, wind_speed=wind_speed)


def power_of(plane: PlaneLight, array: Array, *, temp_air: Floats, wind_speed: Floats) -> Power:
    """Glass, module, system losses and inverter, in turn."""
    poa, glass = plane.total, GLASS[array.soiling]
    passed = poa if array.reflection == "none" else after_reflection(plane, array.tilt, glass)
    absorbed = passed * glass.transmittance
    conditions = poa, absorbed, temp_air, wind_speed
    cells = (
        sheet_output(array.module, *conditions) if array.module else ordinary_output(*conditions)
    )
    delivered = cells.dc * (1 - array.losses / 100)
    rating = 1000 / array.dc_ac_ratio
    for_each_kwp = {
        "shade": poa,
        "reflection": passed,
        "soiling": absorbed,
        "low_light": cells.at_25,
        "temperature": cells.dc,
        "system": delivered,
        "clipping": np.minimum(delivered, rating * full_load(array.inverter)),
        "inverter": rating * ac_output(array.inverter, delivered / rating),
    }
    after = {step: array.kwp * watts for step, watts in for_each_kwp.items()}
    return Power(after, cells.cell_temperature)
