"""The training loop."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from training.sky.examples import example
from training.sky.network import SkyNetwork, pixel_log_odds
from training.sky.optimiser import Muon
from training.sky.panoramas import Library

PEAK_RATE = 4e-3
WEIGHT_DECAY = 0.05
#: Examples, rows and columns. Large patches keep the network from leaning on a patch's borders.
BATCHES = ((10, 192, 256), (8, 256, 256), (10, 192, 256), (6, 256, 384), (4, 320, 512))
REPORTS = 10


def _batch(library: Library, rng: np.random.Generator, step: int) -> tuple[Tensor, Tensor, Tensor]:
    count, rows, columns = BATCHES[step % len(BATCHES)]
    patches = [example(library, rng, rows, columns) for _ in range(count)]
    rgb, sky, known = (
        torch.from_numpy(np.stack([getattr(patch, layer) for patch in patches])).float()
        for layer in ("rgb", "sky", "known")
    )
    return rgb.permute(0, 3, 1, 2), sky, known


def _batches(library: Library, steps: int, seed: int) -> Iterator[tuple[Tensor, Tensor, Tensor]]:
    """Each is made while the one before is learned from."""
    rng = np.random.default_rng(seed)
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(_batch, library, rng, 0)
        for step in range(1, steps + 1):
            ready, coming = coming.result(), pool.submit(_batch, library, rng, step)
            yield ready


def _loss(log_odds: Tensor, sky: Tensor, known: Tensor) -> Tensor:
    """Cross-entropy, plus an overlap term so that a small sky counts as much as a large one."""
    entropy = functional.binary_cross_entropy_with_logits(log_odds, sky, known)
    guess = torch.sigmoid(log_odds) * known
    wrong = (guess - sky * known).square().sum((1, 2))
    return entropy + 0.5 * (wrong / (wrong + (guess * sky).sum((1, 2)) + 400)).mean()


def fit(library: Library, steps: int, seed: int) -> Iterator[tuple[int, float, SkyNetwork]]:
    """Train, and now and then yield the step, the mean loss and the running mean of the weights."""
    torch.manual_seed(seed)
    torch.set_flush_denormal(True)
    network = SkyNetwork().to(memory_format=torch.channels_last)
    dense = {p for p in network.parameters() if p.ndim == 4 and min(p.shape[:2]) > 4}
    muon = Muon([p for p in network.parameters() if p in dense], WEIGHT_DECAY)
    adam = torch.optim.AdamW([p for p in network.parameters() if p not in dense], weight_decay=0.01)
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(0.99), use_buffers=True)
    losses = []
    for step, (rgb, sky, known) in enumerate(_batches(library, steps, seed), 1):
        rate = PEAK_RATE * min(step / 60, 1, 0.02 + (1 - step / steps) / 0.7)
        loss = _loss(pixel_log_odds(network(rgb), rgb), sky, known)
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
