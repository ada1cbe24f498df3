"""The year hour by hour, as CSV."""

from datetime import timedelta, timezone

import pandas as pd

from energy.hourly import hourly_results
from worker.pipeline.study import Study

#: Each column's source, and its heading with the unit.
_COLUMNS = {
    "ghi": "ghi_w_m2",
    "dni": "dni_w_m2",
    "dhi": "dhi_w_m2",
    "sun_azimuth": "sun_azimuth_deg",
    "sun_altitude": "sun_altitude_deg",
    "sunlit": "sunlit_share",
    "poa_open": "poa_open_w_m2",
    "poa": "poa_w_m2",
    "temp_air": "temp_air_c",
    "cell_temperature": "temp_cell_c",
    "dc_power": "dc_w",
    "ac_power": "ac_w",
}


def hourly_csv(study: Study) -> bytes:
    """Each row is the mean of the hour that starts at its time, in the site's standard time."""
    shading = study.result.inputs["shading"].value
    hours = hourly_results(
        study.light, study.sky, study.assessment.array, by_month=study.by_month, shading=shading
    )
    zone = timezone(timedelta(hours=study.site.utc_offset))
    times = [
        start.replace(tzinfo=zone).isoformat(timespec="minutes") for start in hours.time.tolist()
    ]
    table = pd.DataFrame(
        {heading: getattr(hours, name) for name, heading in _COLUMNS.items()}, times
    )
    return table.round(3).to_csv(index_label="time", lineterminator="\n").encode()
