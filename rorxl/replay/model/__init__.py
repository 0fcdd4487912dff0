"""The equations of one step, which serve for a month, a day and an hour."""
