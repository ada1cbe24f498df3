"""Records what a release promises: `python -m tests.release.record FOLDER`, at that release.

The tests beside this file hold every later version to the record.
"""

import inspect
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

import energy
import horizon
import shadeline
from api.cli import main
from tests.api.service.harness import ROOT, Client, Deployment, refusal
from tests.api.web.in_process import Service
from worker.settings import Settings

SAMPLES = ROOT / "samples"
#: The arguments of the commands whose results are recorded.
COMMANDS = {
    "garden": "analyze garden.jpg",
    "street": "analyze street.jpg --request street.request.json",
    "roof": "analyze roof.jpg --request roof.request.json",
    "courtyard": "analyze courtyard.jpg --request courtyard.request.json",
    "garden-roof": "analyze garden.jpg --request garden-roof.request.json",
    "grid": "design grid.design.json",
    "off-grid": "design off-grid.design.json",
    "sun": "sun --lat 41.38 --lon 2.18 --at 2026-07-16T16:00",
}
#: Prose may be reworded, and outlines move with the last bit of the network's arithmetic.
_NOT_FIGURES = {"message", "notes", "reason", "outline", "foot_pixels", "footprint", "observed"}


def figures_of(command):
    """The command's JSON, without its prose."""
    arguments = [str(SAMPLES / w) if (SAMPLES / w).is_file() else w for w in command.split()]
    outcome = CliRunner().invoke(main, [*arguments, "--json"])
    assert outcome.exit_code == 0, outcome.output
    return json.loads(
        outcome.stdout,
        object_hook=lambda part: {k: v for k, v in part.items() if k not in _NOT_FIGURES},
        parse_float=lambda text: float(f"{float(text):.6g}"),
    )


def interface(folder):
    """One line for each name, argument, flag, setting, route and field that programs can use."""
    with Service(folder) as service:
        client = service.client()
        routes = [
            f"route {method} {re.sub('<.*?>', '*', rule.rule)}"
            for rule in client.application.url_map.iter_rules()
            for method in rule.methods - {"HEAD", "OPTIONS"}
        ]
        document = client.get("/openapi.json").json
    settings = (f"setting SHADELINE_{name.upper()}" for name in Settings.model_fields)
    return {*_python(), *_flags(main, "shadeline"), *settings, *routes, *_openapi(document)}


def _python():
    packages = shadeline, horizon, energy
    named = {f"{p.__name__}.{n}": getattr(p, n) for p in packages for n in p.__all__}
    for method in ("from_profile", "open_site", "profile"):
        named[f"horizon.SkyMap.{method}"] = getattr(horizon.SkyMap, method)
    for name, thing in named.items():
        yield f"python {name}"
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            where = f"at {place}" if each.kind is each.POSITIONAL_OR_KEYWORD else "by name"
            if each.kind is not each.VAR_KEYWORD:
                yield f"python {name}({each.name}) {where}"
            if each.default is not each.empty:
                yield f"python {name}({each.name}) is optional"


def _flags(command, path):
    yield f"command {path}"
    for parameter in command.params:
        kind = "switch" if getattr(parameter, "is_flag", False) else "value"
        yield from (f"command {path} {flag} {kind}" for flag in parameter.opts if flag[0] == "-")
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _flags(command.get_command(context, name), f"{path} {name}")


def _openapi(document):
    for name, schema in document["components"]["schemas"].items():
        yield from _fields(schema, f"schema {name}")
    for path, operations in document["paths"].items():
        for method in operations.keys() & {"get", "post", "delete"}:
            operation, call = operations[method], f"call {method.upper()} {path}"
            yield f"{call} is {operation.get('operationId')}"
            yield from (
                f"{call} takes {each.get('name')}" for each in operation.get("parameters", ())
            )
            bodies = {"body": operation.get("requestBody", {}), **operation["responses"]}
            for part, body in bodies.items():
                yield f"{call} {part}"
                yield from (f"{call} {part} {media}" for media in body.get("content", ()))


def _fields(schema, path):
    if "$ref" in schema:
        yield f"{path}: {schema['$ref'].rpartition('/')[2]}"
    elif "type" in schema:
        yield f"{path}: {schema['type']}"
    yield from (f"{path} = {choice}" for choice in schema.get("enum", ()))
    for name, field in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from _fields(field, f"{path}.{name}")
    for option in (*schema.get("anyOf", ()), *schema.get("allOf", ())):
        yield from _fields(option, path)
    for key in ("items", "additionalProperties"):
        if isinstance(schema.get(key), dict):
            yield from _fields(schema[key], f"{path}[]")


def write_data_folder(target, scratch):
    """A key with a study, its revision, and a study that failed. Most files are not yet drawn."""
    with Deployment(scratch) as deployment:
        key = deployment.keys("create", "Example Solar").split()[-1]
        client = Client(deployment.serve().url, key)
        photo = "roof.jpg", (SAMPLES / "roof.jpg").read_bytes()
        hills = "hills.csv", b"azimuth,altitude\n0,4\n90,12\n180,3\n270,8\n"
        fields = json.loads((SAMPLES / "roof.request.json").read_text()) | {"name": "Mühlweg 3"}
        study = client.create(fields | {"kwp": 5}, photo=photo, horizon=hills)
        client.finished(study)
        changes = {"tilt": 20, "azimuth": 200, "design": {"grid": {"target_kwp": 4}}}
        revision = client.post(f"{study}/revisions", json=changes).headers["Location"]
        failed = client.create({"name": "No site"})
        replies = {address: client.finished(address) for address in (study, revision, failed)}
        client.get(f"{study}/files/profile.csv").raise_for_status()
        assert refusal(Client(client.url).get(study))[1] == "key_required"
    deployment.sql("PRAGMA wal_checkpoint(TRUNCATE)")
    shutil.copytree(deployment.data_dir / "files", target / "data" / "files")
    shutil.copy(deployment.data_dir / "shadeline.db", target / "data")
    (target / "stored.json").write_text(json.dumps({"key": key, "replies": replies}) + "\n")


if __name__ == "__main__":
    target = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        (target / "interface.txt").write_text("\n".join(sorted(interface(Path(one)))) + "\n")
        write_data_folder(target, Path(other))
    results = (f"{json.dumps(n)}: {json.dumps(figures_of(c))}" for n, c in COMMANDS.items())
    (target / "results.json").write_text("{\n" + ",\n".join(results) + "\n}\n")
