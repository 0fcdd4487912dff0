"""What happened on the river and in the market, by date."""

MOST_RECORD_DAYS = 75_000  # 205 years
MOST_PRICE_HOURS = 360_000  # 41 years
