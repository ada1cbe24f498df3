"""The sky network: a small U-Net whose output is a grid of coefficients, not a mask.

For each 4 × 4 block it gives the log-odds of sky, and how they change as a pixel's colour departs
from the block's mean. They can then be evaluated on the photo at any finer resolution. A second
decoder gives each block's logits for the four classes of land.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.nn import functional

from horizon.segmentation.network import BLOCK

# Lets weights of ordinary size express the steep change with colour that an edge needs.
SLOPE_GAIN = 12.0
#: The root mean square at which training leaves a kernel that a batch norm follows.
_KERNEL_SIZE = 0.11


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
    """RGB from 0 to 1, with sides that are multiples of 32, to eight channels per block."""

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
        self.class_body = nn.Sequential(
            _Residual(80, 2), _Residual(80, 2), _convolution(80, 32, 1, relu=False)
        )
        self.class_skips = nn.ModuleList(
            [_convolution(24, 16, 1, relu=False), _convolution(48, 32, 1, relu=False)]
        )
        self.class_up = nn.Sequential(_Residual(32, 2), _convolution(32, 16, 1, relu=False))
        self.class_head = nn.Sequential(nn.ReLU(), nn.Conv2d(16, 4, 3, padding=1))
        self.gain: Tensor
        self.register_buffer("gain", torch.tensor([2.0, *[SLOPE_GAIN] * 3]).view(1, 4, 1, 1))

    def forward(self, rgb: Tensor) -> Tensor:
        features, skips = rgb - 0.5, []
        for stage in self.down:
            features = stage(features)
            skips.append(features)
        for level in (2, 1, 0):
            features = self.up[level](skips[level] + _enlarge(self.narrow[level](features), 2))
            skips[level] = features
        sky = self.head(features) * self.gain
        classes = self.class_skips[1](skips[1]) + _enlarge(self.class_body(skips[2]), 2)
        classes = self.class_skips[0](skips[0]) + _enlarge(self.class_up(classes), 2)
        return torch.cat([sky, 2 * self.class_head(classes)], 1)


def fast_precision() -> torch.autocast:
    """Use bfloat16 on a processor that has it. Others emulate it, and are quicker without."""
    return torch.autocast("cpu", torch.bfloat16, enabled=torch.cpu._is_avx512_bf16_supported())


def pixel_log_odds(grid: Tensor, rgb: Tensor) -> Tensor:
    """The log-odds of sky at every pixel."""
    slopes = grid[:, 1:4]
    offset = grid[:, :1] - (slopes * functional.avg_pool2d(rgb, BLOCK)).sum(1, keepdim=True)
    fine = _enlarge(torch.cat([offset, slopes], 1), BLOCK)
    return fine[:, 0] + (fine[:, 1:] * rgb).sum(1)


@torch.no_grad()
def load_exported(network: SkyNetwork, path: Path, rgb: Tensor) -> None:
    """Start from exported weights. Layers that they lack keep their random ones.

    Exporting folds each batch norm into its convolution. Here they are parted again, with the
    statistics of the pictures `rgb`.
    """
    graph = onnx.load(path).graph
    arrays = {each.name: onnx.numpy_helper.to_array(each) for each in graph.initializer}
    saved = iter([node.input[1:] for node in graph.node if node.op_type == "Conv"])
    norms = {
        block[0]: block[1]
        for block in network.modules()
        if isinstance(block, nn.Sequential) and isinstance(block[1], nn.BatchNorm2d)
    }

    def restore(convolution: nn.Conv2d, inputs: tuple[Tensor]) -> None:
        if not (names := next(saved, None)):
            return
        kernel, bias = (torch.tensor(arrays[name]) for name in names)
        if (norm := norms.get(convolution)) is None:
            convolution.load_state_dict({"weight": kernel, "bias": bias})
            return
        scale = kernel.square().mean((1, 2, 3)).sqrt() / _KERNEL_SIZE + 1e-12
        convolution.weight.copy_(kernel / scale[:, None, None, None])
        variance, mean = torch.var_mean(convolution.forward(*inputs), (0, 2, 3))
        gain, shift = scale * (variance + norm.eps).sqrt(), bias + scale * mean
        statistics = {"running_mean": mean, "running_var": variance}
        norm.load_state_dict({"weight": gain, "bias": shift, **statistics}, strict=False)

    layers = [each for each in network.modules() if isinstance(each, nn.Conv2d)]
    hooks = [layer.register_forward_pre_hook(restore) for layer in layers]
    network.eval()(rgb)
    network.train()
    for hook in hooks:
        hook.remove()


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


def average_exported(paths: list[Path], out: Path) -> None:
    """Write the mean of the weights of checkpoints from one run."""
    models = [onnx.load(path) for path in paths]
    for tensors in zip(*(model.graph.initializer for model in models), strict=True):
        arrays = [onnx.numpy_helper.to_array(each) for each in tensors]
        mean = np.mean(arrays, axis=0).astype(arrays[0].dtype)
        tensors[0].CopyFrom(onnx.numpy_helper.from_array(mean, tensors[0].name))
    onnx.save(models[0], out)
