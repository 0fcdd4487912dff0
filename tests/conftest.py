import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

# As the command line does. Our arrays are small, and the threads only take the other test worker's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

PROGRAMS = {"office": ("soffice", "Xvfb", "xdotool"), "wine": ("wine",)}


def pytest_runtest_setup(item):
    for marker, programs in PROGRAMS.items():
        missing = [name for name in programs if item.get_closest_marker(marker) and not shutil.which(name)]
        if missing and os.environ.get("CI"):
            pytest.fail(f"CI must have {', '.join(missing)}")
        if missing:
            pytest.skip(f"needs {', '.join(missing)}")


@pytest.fixture(scope="session")
def tiny_workbook(tmp_path_factory):
    from rorxl.excel.writing.study_workbook import write_study_file
    from tests.button.studies import tiny_inputs

    path = tmp_path_factory.mktemp("made") / "tiny.xlsm"
    write_study_file(path, tiny_inputs())
    return path
