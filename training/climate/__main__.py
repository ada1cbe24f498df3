"""`python -m training.climate DATA`: refit the offline climate to the grids in `DATA/climate`."""

from pathlib import Path

import click
import numpy as np
import torch
from torch import nn

from energy.weather.climate import OUTPUT_OFFSET, OUTPUT_SCALE, WEIGHTS, run_network
from training.climate.grids import Examples, draw_examples

CREDIT = (
    "Fitted to NASA's Surface meteorology and Solar Energy, release 6; the Global Solar Atlas 2.0 "
    "(Solargis, World Bank Group, ESMAP; CC BY 4.0); and NASA GMAO's MERRA-2 normals for 1991 to "
    "2020, as prepared by Kyle Corry for Trail Sense."
)
PLACES, HELD_OUT, BATCH = 600_000, 20_000, 1024
WAVES, WIDTH = 160, 112
#: Radians of phase for each radian on the globe, of the longest and the shortest first waves.
_LONGEST, _SHORTEST = 1.0, 40.0


class Network(nn.Module):
    """Sine waves over the globe, and then a perceptron. `run_network` is the same in NumPy."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.waves = nn.Linear(3, WAVES)
        numbers = torch.from_numpy(np.geomspace(_LONGEST, _SHORTEST, WAVES)).float()
        self.waves.weight.data = nn.functional.normalize(torch.randn(WAVES, 3)) * numbers[:, None]
        nn.init.uniform_(self.waves.bias, -np.pi, np.pi)
        sizes = WAVES + inputs, WIDTH, WIDTH, WIDTH, len(OUTPUT_SCALE)
        self.layers = nn.ModuleList(map(nn.Linear, sizes[:-1], sizes[1:]))

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        values = torch.cat([torch.sin(self.waves(inputs[:, :3])), inputs], dim=1)
        for layer in self.layers[:-1]:
            values = nn.functional.silu(layer(values))
        return self.layers[-1](values)


def fit(examples: Examples, steps: int) -> dict[str, np.ndarray]:
    """Fit by least absolute error. That of the light is relative, by month and over the year."""
    wanted = np.hstack([np.log(examples.clearness), examples.temp_air, examples.temp_range])
    light = examples.clearness * examples.extraterrestrial
    inputs, targets, shares = (
        torch.from_numpy(each).float()
        for each in (
            examples.inputs,
            (wanted - OUTPUT_OFFSET) / OUTPUT_SCALE,
            light / light.sum(axis=1, keepdims=True),
        )
    )
    network, scale = Network(inputs.shape[1]), torch.from_numpy(OUTPUT_SCALE).float()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, steps, pct_start=0.05)
    for batch in (torch.randint(len(inputs), (BATCH,)) for _ in range(steps)):
        errors = (network(inputs[batch]) - targets[batch]) * scale
        ghi, air = errors[:, :12], errors[:, 12:]
        # Dark months count too, as winter is when shade costs most.
        months = (ghi.abs() * (shares[batch] + 1 / 24)).sum(dim=1).mean()
        year = (ghi * shares[batch]).sum(dim=1).abs().mean()
        optimiser.zero_grad()
        (months + year + air.abs().mean() / 20).backward()
        optimiser.step()
        schedule.step()
    return {name: weights.half().numpy() for name, weights in network.state_dict().items()}


def report(examples: Examples) -> None:
    """Print how far the shipped network is from the grids, on land."""
    land = examples.on_land
    clearness, temp_air, temp_range = run_network(examples.inputs[land])
    ours, theirs = (
        k * examples.extraterrestrial[land] for k in (clearness, examples.clearness[land])
    )
    years = 100 * (ours.sum(axis=1) / theirs.sum(axis=1) - 1)
    click.echo(
        f"Mean errors at places that the fit did not use: year {np.abs(years).mean():.2f} % "
        f"(RMS {np.sqrt(np.mean(years**2)):.2f}), "
        f"month {100 * np.abs(ours - theirs).sum() / theirs.sum():.2f} %, "
        f"air {np.abs(temp_air - examples.temp_air[land]).mean():.2f} °C, "
        f"daily range {np.abs(temp_range - examples.temp_range[land]).mean():.2f} °C"
    )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--steps", default=60_000, show_default=True)
def main(data: Path, steps: int) -> None:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    weights = fit(draw_examples(data / "climate", PLACES, rng), steps)
    np.savez_compressed(WEIGHTS, allow_pickle=False, credit=CREDIT, **weights)
    click.echo(f"Wrote {sum(each.size for each in weights.values()):,} weights to {WEIGHTS}")
    report(draw_examples(data / "climate", HELD_OUT, rng))


if __name__ == "__main__":
    main()
