"""Trains one network in rounds: make new captures, keep what it gets wrong, and learn."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator

from linemend_filters.core.frame import Plane
from training.captures import Capture, Rates, make_capture
from training.footage import Footage
from training.models import LineModel, MarkModel, Model
from training.real_damage import RealDamage
from training.samples import Arrays, line_samples, mark_samples


class Recipe(NamedTuple):
    model: Callable[[], Model]
    samples: Callable[[Generator, Capture], Iterator[Arrays]]
    rates: Rates
    # In a round.
    captures: int
    steps: int
    batch: int
    # The most samples that are held.
    capacity: int
    # A sample with this loss is always kept, and an easier one less often.
    hard_loss: float
    learning_rate: float


# fmt: off
RECIPES = {
    "lines": Recipe(LineModel, line_samples, Rates(lines=0.7, marks=0.3), captures=140, steps=600,
                    batch=24, capacity=80_000, hard_loss=1.0, learning_rate=4e-3),
    "marks": Recipe(MarkModel, mark_samples, Rates(lines=0.05, marks=2.4), captures=140, steps=1200,
                    batch=128, capacity=700_000, hard_loss=0.25, learning_rate=3e-3),
}
# fmt: on
# The least chance that a sample is kept, and that it is drawn, against a hard one's.
_EASY_SHARE = 0.08
_MAX_PRIORITY = 4
_AVERAGING = 0.998


class Pool:
    """Samples and their last losses. Once it is full, new ones replace easy ones."""

    def __init__(self, capacity: int) -> None:
        self._arrays: list[Plane] = []
        self.losses, self.size = np.zeros(capacity), 0

    def add(self, rng: Generator, samples: Arrays, losses: Plane) -> None:
        capacity, count = len(self.losses), len(losses)
        if not self._arrays:
            self._arrays = [np.empty((capacity, *a.shape[1:]), a.dtype) for a in samples]
        places = np.arange(self.size, self.size + count)
        if self.size + count > capacity:
            tried = rng.integers(self.size, size=(count, 3))
            places = tried[np.arange(count), self.losses[tried].argmin(1)]
        else:
            self.size += count
        for array, new in zip(self._arrays, samples, strict=True):
            array[places] = new
        self.losses[places] = losses

    def take(self, places: Plane) -> Arrays:
        return tuple(array[places] for array in self._arrays)


def _mine_hard_samples(
    rng: Generator, recipe: Recipe, model: Model, capture: Capture, pool: Pool
) -> Plane:
    """Add the capture's hard samples to the pool, and some easy ones. Returns all their losses."""
    if not (listed := list(recipe.samples(rng, capture))):
        return np.zeros(0)
    samples = [np.concatenate(parts) for parts in zip(*listed, strict=True)]
    starts = range(0, len(samples[0]), recipe.batch)
    with torch.no_grad():
        batches = (tuple(a[start : start + recipe.batch] for a in samples) for start in starts)
        losses: Plane = torch.cat([model.losses(batch) for batch in batches]).numpy()
    kept = rng.random(len(losses)) < losses / recipe.hard_loss + _EASY_SHARE
    pool.add(rng, tuple(array[kept] for array in samples), losses[kept])
    return losses


def _augment(rng: Generator, recipe: Recipe, batch: Arrays) -> Arrays:
    if recipe.model is LineModel:
        # Narrower, as small pictures are.
        start = rng.integers(9) if rng.random() < 0.3 else None
        columns = slice(None) if start is None else slice(start, start + 12)
        return tuple(array[:, :, columns] for array in batch)
    pixels, context, targets = batch
    if rng.random() < 0.5:
        pixels = np.ascontiguousarray(pixels[:, [0, 2, 1, 4, 3, 6, 5]])
    if rng.random() < 0.5:
        rows = pixels.shape[2]
        pixels, targets[:, 1 : 1 + rows] = pixels[:, :, ::-1].copy(), targets[:, rows:0:-1].copy()
    return pixels, context, targets


def fit(name: str, footage: Footage, rounds: int, seed: int) -> Iterator[dict[str, Plane]]:
    """Yield the network's weights, as a running mean, after each round."""
    recipe, rng, real = RECIPES[name], np.random.default_rng(seed), RealDamage(footage.tape)
    torch.manual_seed(seed)
    model, pool = recipe.model(), Pool(recipe.capacity)
    mean = [parameter.detach().clone() for parameter in model.parameters()]
    optimiser = torch.optim.AdamW(
        model.parameters(), weight_decay=0.02, betas=(0.9, 0.99), fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, recipe.learning_rate, rounds * recipe.steps, pct_start=0.06, cycle_momentum=False
    )
    for epoch in range(rounds):
        start = time.monotonic()
        captures = (make_capture(rng, footage, real, recipe.rates) for _ in range(recipe.captures))
        fresh = np.concatenate(
            [_mine_hard_samples(rng, recipe, model, capture, pool) for capture in captures]
        )
        mined = time.monotonic()
        for step in range(recipe.steps):
            if step % 50 == 0:
                priority = (pool.losses[: pool.size] / recipe.hard_loss).clip(0, _MAX_PRIORITY)
                priority = np.sqrt(priority) + 4 * _EASY_SHARE
                drawn = rng.choice(pool.size, (50, recipe.batch), p=priority / priority.sum())
            losses = model.losses(_augment(rng, recipe, pool.take(drawn[step % 50])))
            pool.losses[drawn[step % 50]] = losses.detach().numpy()
            optimiser.zero_grad()
            losses.mean().backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 1)
            optimiser.step()
            schedule.step()
            for average, parameter in zip(mean, model.parameters(), strict=True):
                average.lerp_(parameter.detach(), 1 - _AVERAGING)
        print(
            f"{name}, round {epoch + 1}: loss {fresh.mean():.4f} on {len(fresh)} new samples; "
            f"{pool.size} held; {mined - start:.0f} s and {time.monotonic() - mined:.0f} s",
            flush=True,
        )
        names = (name for name, _ in model.named_parameters())
        yield {name: value.contiguous().numpy() for name, value in zip(names, mean, strict=True)}
