"""Checks that this computer can run rorxl, each with what to do if it cannot."""
