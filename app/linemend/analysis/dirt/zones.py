"""Groups measured frames by their bars, and then by their dirt."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from linemend_filters.compute.jit import kernel, reads, types, writes
from linemend_filters.compute.reductions import argmin
from linemend_filters.core.frame import Format, Plane
from linemend_filters.core.sides import NO_MARGINS, Margins

_MAX_CLUSTERS = 24
# What a frame costs a zone: with picture in its bar, with a plainly deeper bar, with other dirt.
_PICTURE_IN_BAR_COST, _DEEPER_BAR_COST, _OTHER_DIRT_COST = 40, 3, 9
# A difference in a line's gain that is too small for a zone of its own.
_GAIN_TOLERANCE = 0.045
# A lopsided bar that is deeper than this, and passes, is a dark thing in the picture.
_MAX_ONE_SIDED_BAR = 10
# A passing picture that is under this share of the frame each way is a title card.
_TITLE_CARD_FRACTION = 0.68
# In lines, and as ratios to the next: a line that is black, and one that has picture.
MAX_WANDER, _BLACK_LINE, _LIT_LINE = 2, 0.08, 0.4
_MIN_ZONE_FRAMES = 4
# The share of a zone's frames that must show a bar plainly.
_SEEN_SHARE = 0.08


class Zone(NamedTuple):
    bars: Margins
    # For each measured frame, whether it belongs here.
    members: Plane


@kernel((reads(types.float32, 2), reads(types.float32, 1), writes(types.int64, 1)))
def _viterbi(costs: Plane, penalties: Plane, out: Plane) -> None:
    """Choose the cheapest cluster for each frame; a switch before frame i costs `fees[i]`."""
    totals, switched = np.zeros(costs.shape[1]), np.zeros(costs.shape, np.bool_)
    for i in range(len(costs)):
        out[i] = argmin(totals)
        switching = totals[out[i]] + penalties[i]
        for cluster in range(totals.size):
            switched[i, cluster] = switching < totals[cluster]
            totals[cluster] = min(totals[cluster], switching) + costs[i, cluster]
    cluster = argmin(totals)
    for i in range(len(costs) - 1, -1, -1):
        out[i], cluster = cluster, out[i] if switched[i, cluster] else cluster


def _label_frames(costs: list[Plane], edges: Plane, penalty: float) -> Plane:
    """Label the frames. Switching is cheap across skipped frames, and cheaper at a scene cut."""
    change = np.abs(np.diff(edges["sketch"].astype(np.int16), axis=0, prepend=0)).mean(1)
    penalties = penalty * (1 - 0.6 * np.minimum(change / 30, 1))
    penalties = np.where(np.diff(edges["frame"], prepend=-1) > 1, penalty / 10, penalties)
    labels = np.empty(len(edges), np.int64)
    _viterbi(np.stack(costs, 1).astype(np.float32), penalties.astype(np.float32), labels)
    return labels


def _modes(values: Plane) -> list[int]:
    """Return values by falling frequency, without those within one of a commoner value."""
    found: list[int] = []
    for value, _ in Counter(values.tolist()).most_common():
        if all(abs(value - other) > 1 for other in found):
            found.append(value)
    return found


def _cluster_bars(edges: Plane, format: Format) -> list[Margins]:
    seen = edges[edges["sure"].any(1)]
    guessed = np.zeros((len(seen), 4), np.int64)
    for side in range(4):
        bar, sure = seen["bar"][:, side], seen["sure"][:, side]
        values = _modes(bar[sure])
        # Where a side is dark, it has the commonest bar that would fit.
        guessed[:, side] = np.where(bar > 1, values[0] if values else 0, 0)
        for value in reversed(values):
            guessed[np.where(sure, np.abs(bar - value) <= 1, bar >= value - 1), side] = value
    clusters: list[Margins] = []
    for bars, count in Counter(map(tuple, guessed.tolist())).most_common(_MAX_CLUSTERS):
        pairs = sorted(bars[:2]), sorted(bars[2:])
        is_lopsided = any(deep > max(_MAX_ONE_SIDED_BAR, 4 * other) for other, deep in pairs)
        is_card = (
            sum(bars[:2]) > (1 - _TITLE_CARD_FRACTION) * format.width
            and sum(bars[2:]) > (1 - _TITLE_CARD_FRACTION) * format.height
        )
        if clusters:
            # Something dark that passes along one side is no bar, however narrow.
            left, right, top, bottom = Margins(*bars).minus(clusters[0])
            pairs = sorted((left, right)), sorted((top, bottom))
            is_lopsided |= any(deep > MAX_WANDER and not other for other, deep in pairs)
        if not (is_lopsided or is_card) or count > 0.9 * len(seen):
            clusters.append(Margins(*bars))
    return clusters or [NO_MARGINS]


def _bar_costs(edges: Plane, bars: Margins) -> Plane:
    deeper = edges["bar"] - bars
    costs = np.where(edges["sure"], _PICTURE_IN_BAR_COST, 2 * _DEEPER_BAR_COST) * (
        deeper < -1
    ) + _DEEPER_BAR_COST * (edges["sure"] & (deeper > 1))
    return np.asarray(costs.sum(1))


def _aligned_ratios(edges: Plane, bars: Margins) -> tuple[Plane, Plane]:
    """Return each frame's ratios and their standard errors, for the same lines in all frames."""
    deeper = (edges["bar"] - bars)[..., None]
    at = np.arange(4) - deeper
    ratio, std_error = (
        np.take_along_axis(edges[key], at.clip(0, 4), 2) for key in ("ratio", "std_error")
    )
    std_error[(at < 0) | (np.abs(deeper) > 1)] = np.inf
    return ratio.reshape(len(edges), -1), std_error.reshape(len(edges), -1)


def _median_ratios(ratio: Plane, std_error: Plane) -> Plane:
    """Return the median of the reliable ratios, or NaN where there are none."""
    return np.asarray(np.ma.median(np.ma.array(ratio, mask=std_error > 0.1), 0).filled(np.nan))


def _dirt_costs(ratio: Plane, std_error: Plane, typical: Plane) -> Plane:
    beyond = np.nan_to_num((np.abs(ratio - typical) - _GAIN_TOLERANCE).clip(0) / std_error)
    return np.asarray(np.minimum(beyond.max(1) ** 2, _OTHER_DIRT_COST))


def _dirt_labels(edges: Plane, bars: Margins) -> Plane:
    ratio, std_error = _aligned_ratios(edges, bars)
    clusters = [_median_ratios(ratio, std_error)]
    costs, alike = [_dirt_costs(ratio, std_error, clusters[0])], np.zeros(len(edges), np.int64)
    known = np.flatnonzero((std_error < 0.1).any(1))
    while len(clusters) < _MAX_CLUSTERS:
        is_odd = np.min(costs, 0)[known] > _OTHER_DIRT_COST * 0.6
        runs = np.split(np.arange(len(known)), np.flatnonzero(np.diff(is_odd)) + 1)
        run = known[max((r for r in runs if is_odd[r].any()), key=len, default=[])]
        # A lone sample may stand for many frames.
        around = edges["frame"].take([run[0] - 1, run[-1] + 1], mode="clip") if len(run) else (0, 0)
        if around[1] - around[0] <= _MIN_ZONE_FRAMES:
            break
        clusters.append(_median_ratios(ratio[run], std_error[run]))
        costs.append(_dirt_costs(ratio, std_error, clusters[-1]))
    labels = _label_frames(costs, edges, 20)
    is_close = np.diff(edges["frame"]) == 1
    changes = np.flatnonzero((np.diff(labels) != 0) & is_close)
    unexplained = np.stack(costs)[labels, np.arange(len(edges))][known] > _OTHER_DIRT_COST * 0.6
    # Dirt that flickers or drifts belongs to no zone; a fixer that follows it takes it.
    if len(known) and (unexplained.mean() > 0.2 or 8 * len(changes) > np.ptp(edges["frame"])):
        return alike
    for at in changes:
        step = np.nan_to_num(clusters[labels[at + 1]] - clusters[labels[at]])
        pair = np.abs(step).argmax()
        jump = (ratio[at + 1, pair] - ratio[at, pair]) * np.sign(step[pair])
        if std_error[at : at + 2, pair].max() < 0.1 and jump < 0.5 * abs(step[pair]):
            labels[labels == labels[at + 1]] = labels[at]
    return labels


def _wander_labels(edges: Plane, bars: Margins) -> Plane:
    """Tell apart the scenes in which a side's bar is one line deeper."""
    labels = np.zeros(len(edges), np.int64)
    for side, usual in enumerate(bars):
        bar, sure, ratio = (edges[key][:, side] for key in ("bar", "sure", "ratio"))
        for low in (usual - 1, usual):
            is_low, is_high = (sure & (bar == depth) for depth in (low, low + 1))
            if min(is_low.sum(), is_high.sum()) < 2:
                continue
            # Otherwise the line is only so faint that it is counted now in and now out.
            black, lit = np.median(ratio[is_high, 0]), np.median(ratio[is_low, 1])
            if black < _BLACK_LINE and lit > _LIT_LINE:
                costs = [_DEEPER_BAR_COST * is_high, _PICTURE_IN_BAR_COST * is_low]
                labels = 2 * labels + _label_frames(costs, edges, 8)
    return labels


def _make_zone(edges: Plane, indexes: Plane, bars: Margins, common: Margins) -> Zone:
    """Make a zone. Where its frames are too dark to show a bar, it has the `common` one at most."""
    own, members = edges[indexes], np.zeros(len(edges), bool)
    members[indexes] = True
    agrees = own["sure"] & (np.abs(own["bar"] - bars) <= 1)
    exact = []
    for side in range(len(bars)):
        # In a dark clip, a streak or a lit edge in a few frames is no bar.
        is_seen = agrees[:, side].mean() >= _SEEN_SHARE
        seen = own["bar"][agrees[:, side], side]
        exact.append(_modes(seen)[0] if is_seen else min(bars[side], common[side]))
    return Zone(Margins(*exact), members)


def _groups(indexes: Plane, labels: Plane) -> list[Plane]:
    return [indexes[labels == label] for label in np.unique(labels)]


def find_zones(edges: Plane, format: Format) -> list[Zone]:
    """Group `EDGES` records, which are in frame order, into zones."""
    clusters, zones = _cluster_bars(edges, format), []
    seen = [edges["bar"][edges["sure"][:, side], side] for side in range(4)]
    common = Margins(
        *(_modes(own)[0] if len(own) >= _SEEN_SHARE * len(edges) else 0 for own in seen)
    )
    by_bars = _label_frames([_bar_costs(edges, bars) for bars in clusters], edges, 8)
    for inside in _groups(np.arange(len(edges)), by_bars):
        usual = clusters[by_bars[inside[0]]]
        for scenes in _groups(inside, _wander_labels(edges[inside], usual)):
            bars = _make_zone(edges, scenes, usual, usual).bars
            alike = _groups(scenes, _dirt_labels(edges[scenes], bars))
            zones += [_make_zone(edges, indexes, bars, common) for indexes in alike]
    return sorted(zones, key=lambda zone: int(zone.members.argmax()))
