"""The sky network: a small U-Net whose output is a grid of coefficients, not a mask.

For each 4 × 4 block it gives the log-odds of sky, and how they change as a pixel's colour departs
from the block's mean. They can then be evaluated on the photo at any finer resolution.
"""

from itertools import pairwise
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from horizon.segmentation.network import BLOCK

# Lets weights of ordinary size express the steep change with colour that an edge needs.
SLOPE_GAIN = 12.0


def _convolution(
    inputs: int, outputs: int, size: int, *, stride: int = 1, groups: int = 1, relu: bool = True
) -> nn.Sequential:
    layers = [
        nn.Conv2d(inputs, outputs, size, stride, size // 2, groups=groups, bias=False),
        nn.BatchNorm2d(outputs),
    ]
    return nn.Sequential(*layers, *([nn.ReLU(inplace=True)] if relu else []))


class _Residual(nn.Module):
    """Mixes neighbours channel by channel, then the channels: a wide view for little work."""

    def __init__(self, width: int, expansion: int) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _convolution(width, width, 5, groups=width, relu=False),
            nn.Conv2d(width, width * expansion, 1),
            nn.ReLU(inplace=True),
            _convolution(width * expansion, width, 1, relu=False),
        )

    def forward(self, features: Tensor) -> Tensor:
        return features + self.body(features)


class _WholePicture(nn.Module):
    """Tells every place what the picture holds on average, such as how bright its sky is."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.summary = nn.Sequential(
            nn.Conv2d(width, width, 1),
            nn.ReLU(),
            nn.AdaptiveAvgPool2d(1),
            nn.Conv2d(width, width, 1),
        )

    def forward(self, features: Tensor) -> Tensor:
        # cv2.dnn fuses this sum into the convolution, and then cannot broadcast.
        return features + self.summary(features).expand_as(features)


def _enlarge(features: Tensor, factor: int) -> Tensor:
    return functional.interpolate(features, scale_factor=factor, mode="bilinear")


class SkyNetwork(nn.Module):
    """RGB from 0 to 1, with sides that are multiples of 32, to four channels per block."""

    def __init__(self) -> None:
        super().__init__()
        widths = (24, 48, 80, 128)
        self.down = nn.ModuleList(
            [
                nn.Sequential(_convolution(3, 16, 3, stride=2), _convolution(16, 24, 3, stride=2)),
                nn.Sequential(_convolution(24, 48, 3, stride=2), _Residual(48, 2)),
                nn.Sequential(
                    _convolution(48, 80, 3, stride=2), _Residual(80, 2), _Residual(80, 2)
                ),
                nn.Sequential(
                    _convolution(80, 128, 3, stride=2),
                    _Residual(128, 2),
                    _Residual(128, 2),
                    _WholePicture(128),
                    _Residual(128, 2),
                    _Residual(128, 2),
                ),
            ]
        )
        self.narrow = nn.ModuleList(
            _convolution(wide, narrow, 1) for narrow, wide in pairwise(widths)
        )
        self.up = nn.ModuleList([_convolution(24, 24, 3), _Residual(48, 2), _Residual(80, 2)])
        self.head = nn.Conv2d(24, 4, 1)
        self.gain: Tensor
        self.register_buffer("gain", torch.tensor([2.0, *[SLOPE_GAIN] * 3]).view(1, 4, 1, 1))

    def forward(self, rgb: Tensor) -> Tensor:
        features, skips = rgb - 0.5, []
        for stage in self.down:
            features = stage(features)
            skips.append(features)
        for level in (2, 1, 0):
            features = self.up[level](skips[level] + _enlarge(self.narrow[level](features), 2))
        return self.head(features) * self.gain


def pixel_log_odds(grid: Tensor, rgb: Tensor) -> Tensor:
    """The log-odds of sky at every pixel."""
    slopes = grid[:, 1:]
    offset = grid[:, :1] - (slopes * functional.avg_pool2d(rgb, BLOCK)).sum(1, keepdim=True)
    fine = _enlarge(torch.cat([offset, slopes], 1), BLOCK)
    return fine[:, 0] + (fine[:, 1:] * rgb).sum(1)


def export(network: SkyNetwork, path: Path) -> None:
    """Write the network as ONNX, for pictures of any size."""
    sides = {2: "height", 3: "width"}
    torch.onnx.export(
        network.eval(),
        (torch.zeros(1, 3, 256, 256),),
        path,
        input_names=["rgb"],
        output_names=["rule"],
        dynamic_axes={"rgb": sides, "rule": {2: "rows", 3: "columns"}},
        opset_version=17,
        dynamo=False,
    )
