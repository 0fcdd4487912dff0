"""From each row's time as it is written to the start and length of its step, in standard time."""
