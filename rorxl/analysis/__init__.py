"""From solutions to tables: expectations, penalties and flow measures."""
