"""Every relative link and named path in the manual leads to a file, and every anchor to a heading."""

import re
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
MANUAL = sorted(CHECKOUT.glob("docs/**/*.md"))
PAGES = [CHECKOUT / "README.md", CHECKOUT / "CHANGELOG.md", *MANUAL, *sorted(CHECKOUT.glob("data/*/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(CHECKOUT).as_posix())


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!\w+:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


def stale_paths(page):
    folders = "rorxl|tests|workbook|benchmarks|templates|data|docs"
    paths = re.findall(rf"`(?:pytest )?((?:{folders})/[\w./-]*)`", prose(page))
    return [path for path in paths if not (CHECKOUT / path).exists()]


@each_page
def test_every_link_resolves(page):
    assert list(broken_links(page)) == []


@each_page
def test_every_named_path_exists(page):
    assert stale_paths(page) == []


def test_a_stale_path_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("`rorxl/model/`, `rorxl/gone.py` and `pytest tests/gone`")
    assert stale_paths(page) == ["rorxl/gone.py", "tests/gone"]


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# `Why`, then?\n[a](#why-then) [b](page.md#how) [c](gone.md) [d](https://example.org)")
    assert list(broken_links(page)) == ["page.md#how", "gone.md"]
