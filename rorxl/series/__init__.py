"""From an agency's or a market's file to a dated series. Begin with `reader`.

It finds a table (`layouts`), picks one series in it (`row_selection`, `value_column`) and dates each value
(`clocks`), by way of `spelling`. `flows`, `recorded` and `prices` then give the numbers their meaning.
"""
