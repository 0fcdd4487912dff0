"""The questions that a study with no Periods allows. Each is answered by replaying it."""
