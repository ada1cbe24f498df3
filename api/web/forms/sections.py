"""A control for each request field, in the sections that the forms are put together from."""

from api.web.forms.controls import Control, Group, as_text
from horizon.text import Text
from worker.i18n.locale import LANGUAGES, Locale
from worker.schemas.parsing import field_schemas
from worker.schemas.request import Request
from worker.schemas.uploads import WEATHER_SOURCES


def _with_default(
    name: str, label: str, hint: str, unit: str = "", kind: str = "number"
) -> Control:
    return Control(name, label, hint, kind, unit, as_text(Request.model_fields[name].default))


def _choice(name: str, label: str, blank: str, /, **words: str) -> Control:
    """A list of a field's values. `blank` labels the default, and `words` the others."""
    schema = field_schemas()[name]
    values = [value for value in schema["enum"] if value != schema.get("default")]
    choices = {"": blank} | {value: words[value.replace("-", "_")] for value in values}
    return Control(name, label, kind="choice", choices=choices)


NAME = Control(
    "name", Text("Name"), Text("The customer or the address. It heads the report."), "text"
)
SITE = (
    Control(
        "lat", Text("Latitude"), Text("Like 48,137 or 33°52′S. You may paste both here."), "text"
    ),
    Control("lon", Text("Longitude"), Text("Like 11.575 or 70°39′W."), "text"),
)
PLANE = (
    _with_default("kwp", Text("Peak power"), "", "kWp"),
    Control("tilt", Text("Tilt"), Text("0 is flat."), unit="°", placeholder=Text("Best")),
    Control(
        "azimuth",
        Text("Facing"),
        Text("90 is east, 180 south."),
        "bearing",
        unit="°",
        placeholder=Text("Best"),
    ),
)
_SYSTEM = (
    _choice(
        "mount", Text("Mounting"), Text("On an open rack"), roof=Text("Close to a roof, so hotter")
    ),
    _with_default(
        "losses", Text("System losses"), Text("Not counting shade, heat or the inverter."), "%"
    ),
    _with_default("dc_ac_ratio", Text("DC/AC ratio"), Text("Peak power ÷ inverter power.")),
    _with_default(
        "albedo", Text("Ground reflection"), Text("0 to 1, or a name like grass."), kind="text"
    ),
)
_SOURCES = {"estimate": Text("Offline estimate"), "pvgis": "PVGIS", "nasa-power": "NASA POWER"}
_WEATHER = (
    Control(
        "weather",
        Text("Weather file"),
        Text("EPW, TMY, PVGIS, SAM or a table. A file is more accurate than the estimate."),
        "file",
    ),
    Control(
        "weather_source",
        Text("Weather source"),
        Text("The service fetches PVGIS and NASA POWER for the site."),
        "choice",
        choices={"": Text("The file, or else the default")}
        | {key: _SOURCES[key] for key in WEATHER_SOURCES},
    ),
    Control(
        "weather_utc_offset",
        Text("File's clock"),
        Text("Only if the file does not say."),
        "signed",
        Text("hours from UTC"),
    ),
    Control(
        "monthly_ghi",
        Text("Monthly means"),
        Text("Twelve figures for the light on the horizontal from January, like 2,2; 3,0; …"),
        "text",
    ),
    Control(
        "monthly_unit",
        Text("Unit of monthly means"),
        Text("Like kWh/m2/day, if the file does not say."),
        "text",
    ),
    Control(
        "elevation",
        Text("Height above the sea"),
        Text("Only if the photo does not say."),
        "signed",
        "m",
    ),
)
_HORIZON = (
    Control("horizon", Text("Horizon file"), Text("Used with the photo, or in its place."), "file"),
    _choice(
        "horizon_convention",
        Text("Horizon's azimuth 0"),
        Text("As the file says"),
        north=Text("North, clockwise"),
        south=Text("South, west positive"),
        equator=Text("The equator, west positive"),
    ),
)
_CAMERA = (
    _choice(
        "projection",
        Text("Kind of photo"),
        Text("As the photo says"),
        equirectangular=Text("360° sphere (equirectangular)"),
        cylindrical=Text("Phone sweep (cylindrical)"),
        fisheye=Text("Fisheye, pointing up"),
        perspective=Text("Ordinary photo (perspective)"),
    ),
    Control("hfov", Text("Field of view"), Text("From side to side."), unit="°"),
    Control(
        "lens",
        Text("Lens"),
        Text(
            "For a fisheye: equidistant, equisolid, stereographic or orthographic, or radii like "
            "0; 0.55; 1."
        ),
        "text",
    ),
    Control(
        "circle",
        Text("Image circle"),
        Text("For a fisheye: its x, y and radius, like 800; 600; 580."),
        "text",
        Text("pixels"),
    ),
    Control(
        "heading",
        Text("Heading"),
        Text("The bearing of the photo's centre, or a fisheye's top."),
        unit="°",
    ),
    _choice(
        "heading_ref",
        Text("Bearings count from"),
        Text("True north"),
        magnetic=Text("Magnetic north"),
    ),
    Control("pitch", Text("Pitch"), Text("How far the camera looked up."), "signed", "°"),
    Control("roll", Text("Roll"), Text("How far the horizon leans, anticlockwise."), "signed", "°"),
    Control(
        "horizon_row",
        Text("Horizon row"),
        Text("From the top, at full size."),
        "signed",
        Text("pixels"),
    ),
    Control(
        "taken_at",
        Text("Time taken"),
        Text("Like 2026-06-21 14:30, in the site's local time."),
        "text",
    ),
    Control(
        "camera_height",
        Text("Camera height"),
        Text("It scales the obstacles' sizes. Default: {height:g m}.", height=1.6),
        unit="m",
    ),
    Control("focal_mm", Text("Focal length"), Text("Instead of the field of view."), unit="mm"),
    Control("sensor_height_mm", Text("Sensor's height"), unit="mm"),
    _choice("method", Text("Sky detector"), Text("Network"), sobel=Text("Edges (Sobel)")),
)
REPORT = (
    Control(
        "language",
        Text("Language"),
        kind="choice",
        choices={name: Locale(name).language_name for name in LANGUAGES},
    ),
    _choice("units", Text("Units"), Text("Metres and °C"), us=Text("Feet and °F")),
    Control("report.company", Text("Company"), kind="text"),
    Control("report.surveyor", Text("Surveyor"), kind="text"),
    Control("report.customer", Text("Customer"), kind="text"),
    Control("report.address", Text("Address"), kind="text"),
    Control("logo", Text("Logo"), Text("A PNG or a JPEG of up to 5 MB."), "file"),
    Control(
        "criteria.min_tsrf",
        Text("Least TSRF"),
        Text("From 0 to 1, such as 0.75. It gives a verdict."),
    ),
    Control("criteria.min_solar_access", Text("Least solar access"), Text("From 0 to 1.")),
    Control("criteria.min_tof", Text("Least TOF"), Text("From 0 to 1.")),
)
_VIEWPOINT = (
    Control("viewpoint.east", Text("East of the camera"), kind="signed", unit="m"),
    Control("viewpoint.north", Text("North of the camera"), kind="signed", unit="m"),
    Control("viewpoint.up", Text("Above the camera"), kind="signed", unit="m"),
)
_EQUIPMENT = (
    Control("module.pmax", Text("Module's power"), unit="W"),
    Control("module_count", Text("Number of modules"), Text("In place of the peak power.")),
    Control("module.voc", Text("Open-circuit voltage"), unit="V"),
    Control("module.isc", Text("Short-circuit current"), unit="A"),
    Control("module.vmp", Text("Voltage at peak power"), unit="V"),
    Control("module.imp", Text("Current at peak power"), unit="A"),
    Control("module.cells_in_series", Text("Cells in series")),
    Control("module.power_coefficient", Text("Power coefficient"), kind="signed", unit="%/°C"),
    Control("module.length", Text("Module's length"), unit="m"),
    Control("module.width", Text("Module's width"), unit="m"),
    Control("module.voc_coefficient", Text("Voltage coefficient"), kind="signed", unit="%/°C"),
    Control("module.noct", "NOCT", unit="°C", placeholder="45"),
    Control("module.ideality", Text("Diode's ideality"), placeholder="1.5"),
    Control("inverter.rated_kw", Text("Inverter's power"), unit="kW"),
    Control("inverter.max_voltage", Text("Inverter's highest voltage"), unit="V"),
    Control("inverter.mppt_min", Text("Lowest tracking voltage"), unit="V"),
    Control("inverter.mppt_max", Text("Highest tracking voltage"), unit="V"),
    *(Control(f"inverter.{k}", Text("Inverter's loss {k}", k=k)) for k in ("k0", "k1", "k2")),
)
_MODELS = (
    _choice(
        "what_if",
        Text("Removed, trimmed and planned obstacles"),
        Text("Count in the main figures"),
        compare=Text("Are only compared"),
    ),
    _choice(
        "soiling",
        Text("Dirt on the glass"),
        Text("Part of the system losses"),
        clean=Text("None"),
        low=Text("Little"),
        medium=Text("Some"),
        high=Text("Much"),
    ),
    _choice(
        "sky_model",
        Text("Sky model"),
        "Perez",
        hdkr="HDKR",
        haydavies="Hay-Davies",
        isotropic=Text("Isotropic"),
    ),
    _choice(
        "shading", Text("Obstacles shade"), Text("All light"), beam=Text("The sun's beam alone")
    ),
    _choice("reflection", Text("Reflection from the glass"), "Martin-Ruiz", none=Text("None")),
    _choice(
        "monthly_model",
        Text("Monthly means become"),
        Text("Clear and dull days"),
        mean_day=Text("One mean day"),
    ),
    _choice(
        "diffuse_model",
        Text("Diffuse light, if the weather lacks it"),
        "Erbs",
        ruiz_arias="Ruiz-Arias",
        ruiz_arias_uruguay="Ruiz-Arias (Uruguay)",
    ),
)
_MORE = Control(
    "more", Text("Other fields"), Text("Request fields from another program, as JSON."), "lines"
)
CAMERA_SECTION = Group("camera", Text("Camera"), Text("Read from the photo"), controls=_CAMERA)
VIEWPOINT_SECTION = Group(
    "viewpoint",
    Text("Point of view"),
    Text("If the panels are not where the camera was"),
    controls=_VIEWPOINT,
)
HORIZON_SECTION = Group(
    "skyline", Text("Horizon file"), Text("From another tool"), controls=_HORIZON
)
MORE_SECTION = Group("more", Text("More"), Text("For programmers"), controls=(_MORE,))
WEATHER_SECTION = Group("sources", Text("Weather"), Text("No file is needed"), controls=_WEATHER)
SYSTEM_SECTIONS = (
    Group("system", Text("Mounting and losses"), Text("Default: an open rack"), controls=_SYSTEM),
    Group(
        "equipment",
        Text("Module and inverter"),
        Text("Default: ordinary ones"),
        controls=_EQUIPMENT,
    ),
)
MODELS_SECTION = Group(
    "models", Text("Models"), Text("What-ifs, dirt and the sky"), controls=_MODELS
)
