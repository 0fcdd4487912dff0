"""From an agency's or a market's file to a dated series.

source_cells -> a layout (date_per_row, year_by_month, values_across) -> dated_table
-> reader (selection, value_column, written_times, steps) -> flows, prices
"""
