"""The power system, the river and the rules of one problem, as valid, frozen values."""
