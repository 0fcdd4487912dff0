"""What gives way when not every rule can be kept, and at what price."""

from enum import IntEnum

# The first gives way first. Each is a multiple of the price of missing a clause.
DEFICIT = 0.5  # losses take a lake below its Minimum
DRY = 0.75  # they find it empty
CLAUSE = 1.0
LEVEL = 2.0  # run of river
ENDING = 10.0  # the volume at the end of the record
RECORDED = 30.0  # a recorded release
WITHDRAWAL = 100.0
NO_WATER = 300.0  # a negative inflow takes more than there is

# The price of missing a clause by one unit of water, in multiples of the dearest energy that it could make.
MISS_NOW, MISS_IN_FORECAST = 100.0, 10.0
# In the same multiples: dearer than any energy and cheaper than any miss.
ABOVE_EARNINGS = 2.0


class MayMiss(IntEnum):
    """A price can be outbid, so each of these is tried only when the one before has no answer."""

    NOTHING = 0
    RULES = 1
    ANYTHING = 2  # withdrawals too
