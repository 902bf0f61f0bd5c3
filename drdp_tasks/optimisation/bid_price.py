"""Step 2 at any size: damped Newton steps on the smoothed bound, made sharper in stages."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.optimisation.certificate import INDEX_TOLERANCE
from drdp_tasks.optimisation.problem import Duals, Plan, Problem
from drdp_tasks.optimisation.smoothed_bound import Point, SmoothedBound, dot

COLD_SOFTNESS = 0.01
WARM_SOFTNESS = 0.0003
FIRST_REACH = 0.01  # of a dual's scale
SHARPEN = 3
OVERREACH = 10
SMOOTHING_MAY_TAKE = 0.7  # of the gap
STEPS_BEFORE_RESTART = 250
# Rough Newton steps do for most problems. The longer one takes, the more exact they get.
STEPS_AN_EFFORT, MOST_EFFORT = 50, 8
RAISE_INDEX_PRICE = 30


def solve_with_bid_prices(
    problem: Problem, gap: float, time_limit: float, threads: int, start: Duals | None = None
) -> Plan:
    """A plan within `gap` of the best, or the best one found in the time."""
    deadline = time.monotonic() + time_limit
    with ThreadPoolExecutor(threads) as pool:
        bound = SmoothedBound(problem, pool.map if threads > 1 else map)
        duals, softness = np.zeros(len(bound.limit)), COLD_SOFTNESS
        if start is not None:
            duals[:-1], softness = np.r_[start.bid_prices, start.index_prices], WARM_SOFTNESS
        if problem.targeted.any():
            return _meet_targets(bound, duals, softness, gap, deadline)
        return _descend(bound, bound.at(duals, softness), gap, deadline)[0]


def _meet_targets(
    bound: SmoothedBound, duals: Floats, softness: float, gap: float, deadline: float
) -> Plan:
    """Allow ever dearer index prices, until the targets are met or proven to be out of reach."""
    problem = bound.problem
    # One percent of any index costs the same, so targets that conflict move least in total.
    turnover = dot(bound.passengers, problem.top_index)
    allowed = ratio(RAISE_INDEX_PRICE * turnover, problem.top_index)
    bound.allow_index_prices(allowed)
    plan, point = _descend(bound, bound.at(duals, softness), gap, deadline)
    while plan.gap <= gap and (missed := _missed(bound, plan)).any():
        # At this index price, coming any closer would be worth more than all profit.
        at_stake = dot(abs(problem.price - problem.by_candidate(problem.cost)), problem.demand)
        if (allowed * 2 * INDEX_TOLERANCE * bound.target)[missed].min() > at_stake:
            break
        allowed = allowed * RAISE_INDEX_PRICE
        bound.allow_index_prices(allowed)
        softness = COLD_SOFTNESS * dot(allowed, problem.top_index) / turnover
        closer, point = _descend(bound, bound.at(point.duals, softness), gap, deadline, 600)
        if closer.gap > gap:
            break
        plan = closer
    return plan


def _missed(bound: SmoothedBound, plan: Plan) -> Flags:
    is_off = abs(plan.achieved - bound.target) > INDEX_TOLERANCE * bound.target
    missed: Flags = bound.problem.targeted & is_off
    return missed


def _descend(
    bound: SmoothedBound, point: Point, gap: float, deadline: float, most_steps: int = 1500
) -> tuple[Plan, Point]:
    reach = max(point.softness, FIRST_REACH) * bound.scale
    best: Plan | None = None
    caution, haste = 1.0, 3.0
    for steps in range(1, most_steps):
        # The gap has two parts: what smoothing gives up, and constraints that are not yet met.
        room = bound.downhill_room(point)
        unmet = dot(np.minimum(room, abs(point.duals) + 0.05 * bound.scale), abs(point.slack))
        capped = (room == 0)[bound.indices]
        moved = dot(point.duals[bound.indices] * capped, point.slack[bound.indices])
        allowed = gap * max(abs(point.bound - moved), 1.0)
        if point.given_up + caution * unmet < allowed:
            plan = bound.plan(point)
            if not (_missed(bound, plan) & ~capped).any():
                if plan.gap <= gap:
                    return plan, point
                best = plan if best is None or plan.gap < best.gap else best
            underrated = (plan.gap / gap * allowed - point.given_up) / max(unmet, 1e-300)
            caution = 1.5 * max(caution, underrated)
        if time.monotonic() > deadline:
            break
        if steps % STEPS_BEFORE_RESTART == 0:
            # Crawling along a sharp valley: soften it, and take longer over each stage.
            point, haste = bound.at(point.duals, point.softness * SHARPEN**5), haste / 10
            reach = point.softness * bound.scale
        elif unmet < haste * point.given_up and point.given_up > SMOOTHING_MAY_TAKE * allowed:
            point = bound.at(point.duals, point.softness / SHARPEN)
            reach = np.maximum(reach / SHARPEN, point.softness * bound.scale)
        effort = min(1 + steps // STEPS_AN_EFFORT, MOST_EFFORT)
        after = _line_search(bound, point, _newton_step(bound, point, reach, effort))
        reach = _adapt(reach, point, after, least=0.05 * point.softness * bound.scale)
        point = after
    plan = bound.plan(point)
    return (plan if best is None or plan.gap < best.gap else best), point


def _newton_step(bound: SmoothedBound, point: Point, reach: Floats, effort: int) -> Floats:
    """Solve (Hessian + damping) · step = −slack for the duals that are free to move.

    The damping |slack| / reach keeps a dual without curvature within its reach, and fades as its
    constraint is met.
    """
    down, up = bound.lowest - point.duals, bound.highest - point.duals
    room = bound.downhill_room(point)
    free = ((room > 0) & (point.slack != 0)) | ((down < 0) & (up > 0))
    down, up = np.maximum(down, -OVERREACH * reach), np.minimum(up, OVERREACH * reach)
    reach, slack = np.maximum(np.minimum(reach, room), 1e-14 * bound.scale), point.slack[free]
    band, times = bound.hessian(point, free)
    damping = abs(slack) / reach[free] + 1e-7 * band[:, 0] + 1e-100
    band[:, 0] += damping
    step = np.zeros(len(free))
    step[free] = _conjugate_gradients(
        lambda step: times(step) + damping * step, -slack, band, down[free], up[free], effort
    )
    if dot(step, point.slack) >= 0:  # the bounds have spoilt the direction
        step[free] = -slack / band[:, 0]
    return step


def _conjugate_gradients(
    times: Callable[[Floats], Floats],
    right: Floats,
    band: Floats,
    down: Floats,
    up: Floats,
    effort: int,
) -> Floats:
    """A rough solution within the bounds: whatever crosses one stays there for the next round."""
    step, moving = np.zeros(len(right)), np.ones(len(right), bool)
    good_enough = None
    for _ in range(2 + effort):
        residual = right - times(step) if step.any() else right.copy()
        guess = _band_solver(band, moving)
        direction = guess(residual)
        size = dot(residual, direction)
        good_enough = good_enough or 0.01 * size / effort**2
        for _ in range(15 * effort):
            if size <= good_enough:
                break
            bent = times(direction)
            if (curvature := dot(direction, bent)) <= 0:
                break
            step += size / curvature * direction
            residual -= size / curvature * bent
            guessed = guess(residual)
            size, last = dot(residual, guessed), size
            direction = guessed + size / last * direction
        inside = (step >= down) & (step <= up)
        step, moving = np.clip(step, down, up), moving & inside
        if inside.all():
            break
    return step


def _band_solver(band: Floats, moving: Flags) -> Callable[[Floats], Floats]:
    """The preconditioner. Neighbouring nights have nearly the same guests, which this untangles."""
    pinned = band.copy()
    pinned[~moving, 0] *= 1e20
    factor = cholesky_banded(pinned.T, overwrite_ab=True, lower=True, check_finite=False)
    return lambda right: (
        moving * cho_solve_banded((factor, True), moving * right, check_finite=False)
    )


def _line_search(bound: SmoothedBound, point: Point, step: Floats) -> Point:
    for _ in range(30):
        trial = bound.at(point.duals + step, point.softness)
        slope, rise = dot(step, point.slack), trial.smoothed - point.smoothed
        if rise <= 1e-4 * slope + 1e-13 * abs(point.smoothed):
            break
        step = step * np.clip(-slope / (2 * (rise - slope)), 0.1, 0.5)
    return trial


def _adapt(reach: Floats, before: Point, after: Point, least: Floats) -> Floats:
    """Each dual has its own trust region, since thousands of hotels converge at their own pace."""
    left = ratio(after.slack * np.sign(before.slack), abs(before.slack) + 1e-100)
    moved = abs(after.duals - before.duals) / reach
    held_back = ((left > 0.5) & (moved > 0.3)) | (moved > 0.9 * OVERREACH)
    return np.select([held_back, left < -0.1], [2 * reach, np.maximum(reach / 2, least)], reach)
