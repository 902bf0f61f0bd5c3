"""The lots of a holdout. Neighbouring weeks form a block, and one week of each block is drawn.

So each arm gets its share of the peak. The drawn week goes to the smaller arm.
"""

import math
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from random import Random


def week_number(day: date) -> int:
    """Counted from a Monday long ago."""
    return (day.toordinal() - 1) // 7


@dataclass(frozen=True)
class Blocks:
    share: float  # of the weeks that are held out

    def around(self, week: int) -> range:
        """The weeks of its block. For a share of 0.3, blocks have three or four."""
        share = Fraction(str(self.share))
        smaller = min(share, 1 - share)
        block = math.floor(week * smaller)
        return range(math.ceil(block / smaller), math.ceil((block + 1) / smaller))

    @property
    def drawn_is_held_out(self) -> bool:
        return self.share <= 0.5

    def is_held_out(self, week: int, lot: str) -> bool:
        """It depends on nothing else, so a week that goes on sale later moves no other."""
        block = self.around(week)
        # Of all its methods, only `random` is promised to stay the same in later Pythons.
        drawn = block[int(Random(f"{lot} {block.start}").random() * len(block))]
        return (week == drawn) == self.drawn_is_held_out
