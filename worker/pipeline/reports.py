"""Stage 5, reports: a finished study, which draws each of its files when that is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from os import PathLike
from pathlib import Path

import pandas as pd

from energy.hourly import hourly_results
from horizon.scene.rays import Point
from horizon.scene.scene import CAMERA
from horizon.skymap import SkyMap
from worker.disk import write_files
from worker.pipeline.yields import Yields
from worker.schemas.result import Result
from worker.sizing.hours import HOURS_FILE, write_hours


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A finished study, as `shadeline.analyze` returns it.

    `result`, `sky`, `hourly` and `save` are public. The rest may change between releases.
    """

    yields: Yields

    @property
    def result(self) -> Result:
        """The figures, with their inputs and warnings. `shadeline analyze --json` prints these."""
        return self.yields.result

    @property
    def sky(self) -> SkyMap:
        """The sky where the panels are, with every tree in leaf."""
        return self.yields.sky

    @cached_property
    def hourly(self) -> pd.DataFrame:
        """The year hour by hour, in pvlib's column names, stamped at the middle of each hour.

        `energy.hourly.hourly_results` lists the columns and their units.
        """
        return hourly_results(self.yields.assessment)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result, the report, the pictures and the exports, as `--out` does.

        Parameters
        ----------
        folder
            It is made if need be. Files of the same names are overwritten, and others are left.

        Raises
        ------
        ShadelineError
            If the folder cannot be written.
        """
        write_files(Path(folder), ((name, make()) for name, make in self.files().items()))

    def files(self, result: Result | None = None) -> dict[str, Callable[[], bytes]]:
        """The name of each of the study's files, and a function that makes it.

        `result` is this study's result as it was stored earlier, for the files to quote.
        """
        # Matplotlib and Typst are slow to import, and a caller may want only the result.
        from worker.reports.files import report_files

        found, scenes = self.yields, self.yields.scenes
        sizes = [each.sizes for each in scenes.obstacles]
        files = report_files(
            result or found.result,
            found.sky,
            found.assessment,
            scenes.photos,
            sizes,
            self.sky_picture,
            scenes.inputs.logo,
        )
        return files | {HOURS_FILE: partial(write_hours, found.hours)}

    def sky_picture(self) -> bytes:
        """The JPEG that the report shows under the sun's paths."""
        from worker.reports.sky_picture import draw_sky

        scenes, at = self.yields.scenes, self.result.viewpoint
        point = Point(**dict(at)) if at else CAMERA
        today, proposed = (each.sky_at(point) for each in (scenes.today, scenes.proposed))
        photo = None if at else scenes.surroundings
        return draw_sky(today, proposed, photo, self.result.site.latitude)

    def __repr__(self) -> str:
        energy, shading = self.result.energy, self.result.shading
        return (
            f"<Study: {energy.annual_kwh:,.0f} kWh a year, solar access {shading.solar_access:.3f}>"
        )
