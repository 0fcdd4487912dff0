"""Runs every check on one version of the inputs, each as soon as what it rests on is sound."""

from rorxl.study.assemble import assemble
from rorxl.study.inputs import Inputs
from rorxl.study.review import Review
from rorxl.study.system import System


def check_system(inputs: Inputs, review: Review) -> System:
    return assemble(inputs)
