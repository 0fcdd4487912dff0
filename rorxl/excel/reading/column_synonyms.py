"""What people call our optional columns. Under such a header, data would give way to a default unnoticed."""

import re
from collections.abc import Iterable

from rorxl.study.names import fold
from rorxl.study.schema import Field

_OTHER_NAMES = {
    "Running cost": r"(variable|operating|marginal|generation|energy|production) costs?|v?o ?& ?m|vom|opex",
    "Existing": r"count|number( of units)?|no\.? of units|quantity|qty|installed units",
    "Most new": r"max(imum|\.)? (new|builds?|additions)|new units|candidates?",
    "Availability": r"(forced )?outage( rate)?|efor|derating",
    "Flows into": r"downstream|(flows|drains|discharges) (to|into)",
    "Minimum": r"dead (storage|volume)|min(imum|\.)? (storage|volume)",
    "Fill cost": r"cost (of|to) fill(ing)?",
    "Tunnel capacity": r"bypass|(bottom|low.level) outlet",
    "Demand factor": r"(demand|load) (multiplier|scale|index)",
    "Price factor": r"price (multiplier|scale|index)",
    "Delivery limit": r"(supply|pipeline) (limit|capacity)|max(imum|\.)? (supply|delivery)",
    "Buy price": r"(purchase|import) price",
    "Sell price": r"(sales?|export) price",
    "Compare with": r"base ?(case|line)|reference case|versus|vs",
    "Flow rule": r"rule|regime",
    "Storage allowance": r"allowance",
    "Minimum flow": r"min(imum|\.)? (release|discharge|outflow)|(environmental|instream|compensation) flow",
    "Maximum flow": r"max(imum|\.)? (release|discharge|outflow)",
    "Level": r"elevation|stage",
    "Withdrawal": r"diversions?|abstractions?|irrigation",
    "After": r"previous( state| weather)?",
}


def other_name_of(header: str, fields: Iterable[Field]) -> Field | None:
    known = (field for field in fields if field.name in _OTHER_NAMES)
    return next((one for one in known if re.search(rf"\b({_OTHER_NAMES[one.name]})\b", fold(header))), None)
