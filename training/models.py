"""The detector's two networks in PyTorch, with their losses."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from linemend.analysis.dropouts import networks
from linemend.analysis.dropouts.candidates import PATCH_ROWS
from linemend.analysis.dropouts.convolution import LayerShape
from training.labels import CLEAN, MARK
from training.samples import Arrays

_TORCH = networks.Operations(
    partial(torch.cat, dim=-1),
    lambda cells: torch.cat([cells.mean(2, keepdim=True), cells.amax(2, keepdim=True)], -1),
)
# A false alarm costs this many misses.
_FALSE_ALARM_COST = 2


class Model(nn.Module):
    """A table of layers, which take and give channels last as the detector's do."""

    def __init__(self, shapes: Mapping[str, LayerShape]) -> None:
        super().__init__()
        self.layers: dict[str, Callable[[Tensor], Tensor]] = {}
        for name, shape in shapes.items():
            geometry = shape.size, shape.stride, shape.padding, (shape.dilation, 1)
            layer = nn.Conv2d(shape.inputs, shape.outputs, *geometry)
            gain = 0.5 if shape.inputs == shape.outputs or not shape.has_relu else 1.3
            nn.init.normal_(layer.weight, 0, gain / layer.weight[0].numel() ** 0.5)
            self.add_module(name, layer.to(memory_format=torch.channels_last))
            self.layers[name] = partial(self._run, layer, shape.has_relu)

    @staticmethod
    def _run(layer: nn.Conv2d, has_relu: bool, x: Tensor) -> Tensor:
        if x.shape[1:3] == layer.kernel_size and layer.padding == (0, 0):
            # The same sum, several times faster.
            weight = layer.weight.permute(0, 2, 3, 1).flatten(1)
            out = functional.linear(x.flatten(1), weight, layer.bias)[:, None, None]
        else:
            out = layer(x.permute(0, 3, 1, 2)).permute(0, 2, 3, 1)
        return out.relu() if has_relu else out

    def losses(self, batch: Arrays) -> Tensor:
        """Return the loss of each sample."""
        raise NotImplementedError


class LineModel(Model):
    def __init__(self) -> None:
        super().__init__(networks.LINE_LAYERS)

    def losses(self, batch: Arrays) -> Tensor:
        features, labels = (torch.from_numpy(np.ascontiguousarray(part)) for part in batch)
        out = networks.line_network(self.layers, _TORCH, features.float())
        odds, is_damaged = out[..., 0], labels > MARK
        false = functional.softplus(odds) * (labels == CLEAN)
        # A large fault counts for less than its size, or bands would be all that is learnt.
        counts = is_damaged.sum((1, 2)).clamp(min=1) ** 0.7 / 1.6
        missed = functional.softplus(-odds) * is_damaged
        kinds = torch.zeros_like(odds)
        kinds[is_damaged] = functional.cross_entropy(
            out[is_damaged][:, 1:], labels[is_damaged].long() - MARK - 1, reduction="none"
        )
        found = (missed + 0.15 * kinds).sum((1, 2)) / counts
        # Away from damage, one cell is enough for a false alarm; beside it, it is one row more.
        is_beside = functional.max_pool2d(is_damaged[:, None].float(), (5, 3), 1, (2, 1))[:, 0]
        beside = (false * is_beside).sum((1, 2)) / counts
        away = false * (1 - is_beside)
        alarms = torch.log1p(away.sum((1, 2)) / 8) * 2 + away.amax((1, 2)) * 0.5
        return found + 0.8 * beside + _FALSE_ALARM_COST * alarms


class MarkModel(Model):
    def __init__(self) -> None:
        super().__init__(networks.MARK_LAYERS)

    def losses(self, batch: Arrays) -> Tensor:
        inputs = torch.from_numpy(networks.mark_inputs(batch[0]))
        context = torch.from_numpy(batch[1])
        out = networks.mark_network(self.layers, _TORCH, inputs, context)
        targets = torch.from_numpy(batch[2]).float()
        each = functional.binary_cross_entropy_with_logits(out, targets, reduction="none")
        is_mark, rows = targets[:, 0], 1 + PATCH_ROWS
        box = 0.06 * each[:, 1:rows].sum(1) + 0.012 * each[:, rows:].sum(1)
        return each[:, 0] * (is_mark + _FALSE_ALARM_COST * (1 - is_mark)) + is_mark * box
