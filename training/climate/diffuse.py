"""`python -m training.climate.diffuse DATA`: fit the diffuse fraction of modelled hours.

It prints the two powers that `energy.weather.synthesis.DIFFUSE_POWERS` holds.
"""

from dataclasses import dataclass
from pathlib import Path

import click
import numpy as np
from scipy.optimize import least_squares

from bench.climate_accuracy import by_climate, sites_with_diffuse
from energy.arrays import Floats
from energy.solarposition import extraterrestrial_kwh, mean_cos_zenith
from energy.weather.decomposition import complete_irradiance, estimate_dhi
from energy.weather.series import Weather
from energy.weather.synthesis import MONTH, calibrate_dhi, year_from_monthly


@dataclass(frozen=True, eq=False)
class Case:
    """A year modelled from a file's monthly GHI, and the file's own monthly DHI in kWh/m²."""

    year: Weather
    cos_zenith: Floats
    erbs: Floats
    real_dhi: Floats

    @classmethod
    def of(cls, real: Weather) -> "Case":
        year = year_from_monthly(real.site, real.monthly_ghi_kwh_m2)
        cos_zenith = mean_cos_zenith(year.site, year.times, 60)
        erbs = estimate_dhi(year.ghi, cos_zenith, year.times, split="erbs")
        month, _ = real.site.month_and_hour(real.times)
        return cls(year, cos_zenith, erbs, np.bincount(month, real.dhi) * real.kwh_per_watt)

    def errors(self, powers: Floats) -> Floats:
        """Each month's excess of DHI, in points of the year's GHI."""
        year = self.year
        clearness = year.monthly_ghi_kwh_m2 / extraterrestrial_kwh(year.site.latitude)
        dhi = calibrate_dhi(year.ghi, self.erbs, clearness[MONTH], powers)
        _, dhi = complete_irradiance(year.ghi, dhi, self.cos_zenith, year.times)
        return 100 * (np.bincount(MONTH, dhi) / 1000 - self.real_dhi) / year.ghi_kwh_m2


def fit(cases: list[Case]) -> Floats:
    """The powers with the least squared error over all the months."""
    return least_squares(lambda powers: np.hstack([c.errors(powers) for c in cases]), [1, 1]).x


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    files = sites_with_diffuse(data)
    cases = [Case.of(real) for real in files]
    click.echo(f"Powers: {fit(cases).round(2).tolist()}")
    plain = [case.errors(np.ones(2)).sum() for case in cases]
    left_out = [case.errors(fit([c for c in cases if c is not case])).sum() for case in cases]
    for title, errors in (("Erbs alone", plain), ("Each site left out of the fit", left_out)):
        biases = (f"{name} {np.mean(e):+.1f}" for name, e in by_climate(files, errors).items())
        click.echo(f"{title}, bias in points: {', '.join(biases)}")


if __name__ == "__main__":
    main()
