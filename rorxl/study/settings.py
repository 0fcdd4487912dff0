"""Filling in a setting on a user's behalf."""

from rorxl.study.inputs import Inputs, make_row


def with_setting(inputs: Inputs, name: str, value: str) -> Inputs:
    stated = make_row("Settings", {"Setting": name, "Value": value})
    return inputs.with_rows(
        "Settings", [*(row for row in inputs["Settings"] if row.key != stated.key), stated]
    )
