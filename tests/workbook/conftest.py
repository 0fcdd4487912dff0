import zipfile

import pytest

from tests.workbook.wine import Windows, bundle_for_tests, reuploaded_zip


@pytest.fixture(scope="session")
def reupload(tmp_path_factory):
    return reuploaded_zip(tmp_path_factory.mktemp("python-embed"))


@pytest.fixture(scope="module")
def bundle(reupload, tmp_path_factory):
    return bundle_for_tests(reupload, tmp_path_factory.mktemp("bundle"))


@pytest.fixture(scope="module")
def windows(bundle, tmp_path_factory):
    """With the zip extracted, and nothing installed."""
    computer = Windows(tmp_path_factory.mktemp("windows"))
    try:
        computer.boot()
        zipfile.ZipFile(bundle).extractall(computer.download)
        yield computer
    finally:
        computer.shut_down()
