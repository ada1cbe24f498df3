"""The training loop."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.sky.examples import example
from training.sky.network import SkyNetwork, fast_precision, load_exported, pixel_log_odds
from training.sky.optimiser import Muon
from training.sky.panoramas import Library

PEAK_RATE = 4e-3
WEIGHT_DECAY = 0.05
#: Examples, rows and columns. Large patches keep the network from leaning on a patch's borders.
BATCHES = ((10, 192, 256), (8, 256, 256), (10, 192, 256), (6, 256, 384), (4, 320, 512))
REPORTS = 10
#: Building, vegetation, ground and other, against the sky. The last is rare, and ground is easy.
_CLASS_WEIGHTS = torch.tensor([0.3, 0.3, 0.25, 0.45]).view(1, 4, 1, 1)
_FOOT_WEIGHT = 6.0


def _batch(library: Library, rng: np.random.Generator, step: int) -> tuple[Tensor, ...]:
    count, rows, columns = BATCHES[step % len(BATCHES)]
    patches = [example(library, rng, rows, columns) for _ in range(count)]
    rgb, sky, known, classes = (
        torch.from_numpy(np.stack([getattr(patch, layer) for patch in patches])).float()
        for layer in ("rgb", "sky", "known", "classes")
    )
    return rgb.permute(0, 3, 1, 2), sky, known, classes.permute(0, 3, 1, 2)


def _batches(library: Library, steps: int, seed: int) -> Iterator[tuple[Tensor, ...]]:
    """Each is made while the one before is learned from."""
    rng = np.random.default_rng(seed)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(_batch, library, rng, 0)
        for step in range(1, steps + 1):
            ready, coming = coming.result(), pool.submit(_batch, library, rng, step)
            yield ready


def _sky_loss(log_odds: Tensor, sky: Tensor, known: Tensor) -> Tensor:
    """Cross-entropy, plus an overlap term so that a small sky counts as much as a large one."""
    entropy = functional.binary_cross_entropy_with_logits(log_odds, sky, known)
    guess = torch.sigmoid(log_odds) * known
    wrong = (guess - sky * known).square().sum((1, 2))
    return entropy + 0.5 * (wrong / (wrong + (guess * sky).sum((1, 2)) + 400)).mean()


def _class_loss(logits: Tensor, shares: Tensor) -> Tensor:
    """Cross-entropy. It counts more at the edge of the ground, as feet are measured there."""
    near = functional.avg_pool2d(shares, 5, 1, 2)
    ground, land = near[:, 2:3], near.sum(1, keepdim=True)
    weights = shares * _CLASS_WEIGHTS * (1 + _FOOT_WEIGHT * 4 * ground * (land - ground))
    return -(weights * logits.log_softmax(1)).sum(1).mean()


def fit(
    library: Library, steps: int, seed: int, start: Path | None = None
) -> Iterator[tuple[int, float, SkyNetwork]]:
    """Train, and now and then yield the step, the mean loss and the running mean of the weights."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    network = SkyNetwork().to(memory_format=torch.channels_last)
    if start:
        load_exported(network, start, _batch(library, np.random.default_rng(seed), 0)[0])
    dense = {p for p in network.parameters() if p.ndim == 4 and min(p.shape[:2]) > 4}
    muon = Muon([p for p in network.parameters() if p in dense], WEIGHT_DECAY)
    adam = torch.optim.AdamW([p for p in network.parameters() if p not in dense], weight_decay=0.01)
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.99), use_buffers=True)
    losses = []
    for step, (rgb, sky, known, classes) in enumerate(_batches(library, steps, seed), 1):
        rate = PEAK_RATE * min(step / 60, 1, 0.02 + (1 - step / steps) / 0.7)
        with fast_precision():
            grid = network(rgb).float()
        loss = _sky_loss(pixel_log_odds(grid, rgb), sky, known) + _class_loss(grid[:, 4:], classes)
        network.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        adam.param_groups[0]["lr"] = rate
        adam.step()
        muon.step(rate)
        average.update_parameters(network)
        losses.append(loss.item())
        if step % max(steps // REPORTS, 1) == 0 or step == steps:
            yield step, float(np.mean(losses)), average.module
            losses = []
