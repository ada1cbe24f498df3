"""Weather whose truth is known, and writers that put it into each format."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

from energy.irradiance import gather_light
from energy.site import Site
from energy.weather.series import Weather

MADRID = Site(40.4, -3.7, 650)


def clear_year(site, year=2021, zone=0, step=60, minute=None):
    """pvlib's own sun and a simple clear sky, on a table indexed by local standard time."""
    local = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01", freq=f"{step}min")[:-1]
    local += pd.Timedelta(minutes=step / 2 if minute is None else minute)
    utc = (local - pd.Timedelta(hours=zone)).tz_localize("UTC")
    sun = pvlib.solarposition.ephemeris(utc, site.latitude, site.longitude)
    height = np.maximum(np.sin(np.radians(sun["apparent_elevation"].to_numpy())), 0)
    dni, dhi = np.round(1020 * height**0.4), np.round(110 * height**0.7)
    values = {"ghi": np.round(dni * height + dhi), "dni": dni, "dhi": dhi}
    return pd.DataFrame(values | {"temp_air": 15.5, "wind_speed": 2.5, "utc": utc}, index=local)


def clear_weather(site, **changes):
    table = clear_year(site)
    times = table.pop("utc").dt.tz_localize(None).to_numpy("datetime64[s]")
    columns = {name: table[name].to_numpy() for name in table}
    return replace(Weather("clear", site, times, 60, **columns), **changes)


class Files:
    """Madrid's clear year as text. Each writer follows its format's own clock."""

    site = MADRID

    def table(self, **options):
        return clear_year(self.site, **{"zone": 1} | options)

    def epw(self, table, zone=1, per_hour=1):
        head = [f"LOCATION,Alcalá,-,ESP,test,0,40.4,-3.7,{zone},650", "COMMENTS 1,"]
        head.append(f"DATA PERIODS,1,{per_hour},Data,Sunday,1/1,12/31")
        rows = [
            f"{t.year},{t.month},{t.day},{t.hour + 1},60,?,{air},0,0,0,0,0,0,"
            f"{ghi:g},{dni:g},{dhi:g},0,0,0,0,0,{wind},0"
            for t, ghi, dni, dhi, air, wind, _ in table.itertuples()
        ]
        return "\n".join(head + rows)

    def tmy3(self, table):
        head = ['1,"MADRID, CENTRE",ES,1.0,40.4,-3.7,650']
        head.append(
            "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source,DNI (W/m^2),DHI (W/m^2),"
            "Dry-bulb (C),Wspd (m/s)"
        )
        rows = [
            f"{t.month:02}/{t.day:02}/{t.year},{t.hour + 1:02}:00,{ghi:g},1,{dni:g},{dhi:g},"
            f"{air},{wind}"
            for t, ghi, dni, dhi, air, wind, _ in table.itertuples()
        ]
        return "\n".join(head + rows)

    def sam(self, table):
        head = ["Source,Latitude,Longitude,Time Zone,Elevation", "test,40.4,-3.7,1,650"]
        head.append("Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed")
        rows = [
            f"{t.year},{t.month},{t.day},{t.hour},{t.minute},{ghi:g},{dni:g},{dhi:g},{air},{wind}"
            for t, ghi, dni, dhi, air, wind, _ in table.itertuples()
        ]
        return "\n".join(head + rows)

    def pvgis_csv(self, table):
        head = ["Latitude (decimal degrees): 40.4", "Longitude (decimal degrees): -3.7"]
        head += ["Elevation (m): 650", "Irradiance Time Offset (h): 0.5"]
        rows = self._pvgis_rows(table).to_csv(index=False, lineterminator="\n")
        return "\n".join([*head, rows, "T2m: 2-m air temperature (degree Celsius)"])

    def pvgis_json(self, table):
        place = {"latitude": 40.4, "longitude": -3.7, "elevation": 650}
        inputs = {"location": place | {"irradiance_time_offset": 0.5}}
        inputs["meteo_data"] = {"use_horizon": False}
        rows = self._pvgis_rows(table).to_dict("records")
        return json.dumps({"inputs": inputs, "outputs": {"tmy_hourly": rows}})

    def _pvgis_rows(self, table):
        names = ["G(h)", "Gb(n)", "Gd(h)", "T2m", "WS10m", "time(UTC)"]
        rows = table.assign(utc=table["utc"].dt.strftime("%Y%m%d:%H00")).set_axis(names, axis=1)
        return rows[names[::-1]]


@pytest.fixture(scope="session")
def files():
    return Files()


@pytest.fixture(scope="session")
def clear():
    return clear_weather


@pytest.fixture(scope="session")
def madrid():
    return gather_light(clear_weather(MADRID))


@pytest.fixture(scope="session")
def clear_table():
    return clear_year
