"""What finance should know before it quotes a trial's result."""

from itertools import chain

from drdp_tasks.planning.earnings import ARMS, Earnings
from drdp_tasks.publishing.standing import LONGEST_STAND

NOTABLE = 0.2  # of the gain: outliers that move it by less are not named
MOST_NAMED = 6


def doubts_on(earnings: Earnings) -> list[str]:
    cells, doubts = earnings.cells, []
    if days := cells["days_off"].max():
        doubts.append(
            f"For {days} of the trial's days, a region did not have the trial's list: after a "
            f"rollback, in shadow, or with no night for over {LONGEST_STAND} days. The bookings "
            "of those days count, so the arms may differ less."
        )
    last = cells["last_day"].max()
    if earnings.is_the_latest_nights and last < earnings.as_of and not cells["has_departed"].all():
        doubts.append(
            f"No list of the trial stood after {last}, so later bookings and departures do not "
            f"count. A list stands for at most {LONGEST_STAND} days. Run a night to go on."
        )
    if far_off := sorted(chain(*cells["far_off"])):
        doubts.append(
            "Bookings whose price is far off their base price are left out "
            f"(checks.suspect_factor): {_first_of(far_off)}."
        )
    margin, without = earnings.margin, earnings.gain_without_outliers
    is_moved = margin and abs(without - margin.amount) > NOTABLE * abs(margin.amount)
    if is_moved and len(earnings.outliers):
        outliers = [
            f"{cell.region} in the week of {cell.departure_week} (at {ARMS[cell.arm]}, a margin of "
            f"{cell.margin:,.0f} for a baseline of {cell.baseline:,.0f})"
            for cell in earnings.outliers.itertuples()
        ]
        doubts.append(
            f"Without its unusual weeks the gain is {without:+z,.0f}. Look for a stop-sale, new "
            f"products, a group or a wrong cost in {_first_of(outliers)}."
        )
    return doubts


def _first_of(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
