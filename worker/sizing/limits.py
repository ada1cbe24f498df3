"""`limits`: a plane's losses of light against stated limits."""

from energy.optimize import best_plane
from energy.shading import no_shading
from energy.sizing.feasibility import InfeasibleError
from energy.sizing.resource import Plane
from worker.schemas.design_request import LimitsRequest
from worker.sizing.draft import Draft
from worker.sizing.setting import Setting


def check_limits(asked: LimitsRequest, setting: Setting, draft: Draft) -> None:
    plane = setting.plane_for("limits", asked.tilt, asked.azimuth, setting.plane)
    draft.add(tilt=plane[0], azimuth=plane[1])
    shaded, unshaded = (
        setting.resource.monthly_poa(*plane).sum(),
        setting.resource.monthly_poa_open(*plane).sum(),
    )
    if unshaded < 1e-6:
        raise InfeasibleError("No light reaches this plane, even without shade. Choose another.")
    facing, access = unshaded / max(_best_open(setting), unshaded), min(shaded / unshaded, 1)
    kept = {"orientation": facing}
    if setting.knows_shade:
        kept |= {"shading": access, "total": facing * access}
    else:
        draft.notes.append("The site's shade is unknown, so its loss could not be judged.")
    verdicts = []
    for name in ("orientation", "shading", "total"):
        limit = getattr(asked, f"{name}_percent")
        loss = float(100 * (1 - kept[name])) if name in kept else None
        within = None if limit is None or loss is None else loss <= limit + 1e-9
        draft.add(**{f"{name}_loss_percent": loss, f"{name}_limit_percent": limit})
        draft.add(**{f"{name}_ok": within})
        verdicts += [] if limit is None else [within]
    draft.add(ok=False if False in verdicts else None if None in verdicts else True)
    _note_doubt(asked.shading_percent, plane, setting, draft)


def _best_open(setting: Setting) -> float:
    """kWh/m² on the best plane without shade: the study's own figure, where it has one."""
    study = setting.study
    if study and study.shading.tof:
        return sum(study.irradiation.monthly_poa_open_kwh_m2) / study.shading.tof
    light = setting.resource.light
    best = best_plane(light, no_shading(light), albedo=setting.resource.array.albedo)
    return float(setting.resource.monthly_poa_open(best.tilt, best.azimuth).sum())


def _note_doubt(limit: float, plane: Plane, setting: Setting, draft: Draft) -> None:
    ends = setting.study and setting.study.shading.solar_access_range
    if not ends:
        return
    most, least = (100 * (1 - access) for access in ends)
    if least <= limit < most or (most - least > 1 and not setting.is_studied(plane)):
        draft.notes.append(
            "Some of the sky was unseen or doubtful, so the verdict on shade is not sure: on the "
            f"study's plane the loss lies between {least:.1f} and {most:.1f} %."
        )
