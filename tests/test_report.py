"""The report and its figures."""

import csv
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from matplotlib.figure import Figure

import trussrel as tr
from trussrel.report.page import render

NASTY = "=1+<script>alert(1)</script> $\\frac$ [red]"


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.ids, self.text = [], [], [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]
        self.ids += [value for name, value in attributes if name == "id"]

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize(
    ("name", "holds"),
    [
        (
            "portal_2",
            ["Standard normal space", "6*MB - 125*P", "correlations of the leading modes", "Where the risk lies"],
        ),
        ("tower_12_sway", ["The load path", "allowed: 0.11"]),
        ("load_sequence", ["classical theories"]),
        ("test_series", ["Fiducial density"]),
        ("oscillator", ["r.m.s. response"]),
        ("gust_tower", ["no system index", "Davenport"]),
    ],
)
def test_reports_are_whole_and_self_contained(problems, name, holds):
    page = Page(render(tr.load(problems / f"{name}.toml").analyze(cov=0.05, seed=7), 3.0))
    assert all(text in page.text for text in [*holds, "seed 7", "SHA-256"]) and "A figure is missing" not in page.text
    assert all(link.startswith(("#", "data:")) for link in page.links) and len(set(page.ids)) == len(page.ids)


@pytest.fixture
def nasty(edited):
    changes = ['"Three-bar truss of Miura et al. (1991)"', f"'{NASTY}'", "[checks.sway]", f"[checks.'{NASTY}']"]
    return edited(
        "three_bar",
        *changes,
        "\n3 = {",
        "\n'$a_$<b>' = {",
        'limit = "allowed"',
        'limit = "allowed"\n[checks.collapse]\nkind = "collapse"',
    )


def test_text_stays_text_everywhere(command, nasty, tmp_path):
    done = command("run", nasty, "--report", tmp_path / "out.html", "--target-beta", 3)
    page = Page((tmp_path / "out.html").read_text(encoding="utf-8"))
    assert done.status == 1 and done.out.startswith(NASTY) and "MISSED" in page.text
    assert "script" not in page.tags and page.text.count(NASTY) > 4 and page.text.count("$a_$<b>") > 2
    outputs = "--csv", tmp_path / "out.csv", "--plot", tmp_path / "out.svg"
    assert command("sweep", nasty, "--vary", "allowed=0.1,-1", *outputs).status == 0
    cells = [cell for row in csv.reader((tmp_path / "out.csv").read_text().splitlines()) for cell in row]
    assert not any(cell.startswith("=") for cell in cells) and NASTY in Page((tmp_path / "out.svg").read_text()).text


def test_figures_draw_on_the_axis_that_they_are_given(problems):
    result, ax = tr.load(problems / "portal_3.toml").analyze(cov=0.1), Figure().subplots()
    assert tr.plot.mechanism(result, "beam in beam1, beam2", ax=ax) is ax
    assert [len(line.get_xdata()) for line in ax.lines if line.get_marker() == "o"] == [3]
    with pytest.raises(tr.InputError, match="two variables"):
        tr.plot.limit_lines(result, ax=ax)


def test_results_print_in_a_notebook(nasty):
    page = Page(tr.load(nasty).analyze()._repr_html_())
    assert "table" in page.tags and "script" not in page.tags and "System index" in page.text


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_the_page_lays_out_and_prints_in_chromium(problems, tmp_path):
    text = render(tr.load(problems / "footbridge.toml").analyze(cov=0.05), 3.8)
    probe = """<script>document.title = JSON.stringify([document.documentElement.scrollWidth <= innerWidth,
        [...document.querySelectorAll('figure')].every(f => f.querySelector('svg').getBoundingClientRect().height > 80),
        performance.getEntriesByType('resource').length])</script>"""
    (page := tmp_path / "page.html").write_text(text.replace("default-src 'none';", "") + probe, encoding="utf-8")
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        f"--user-data-dir={tmp_path / 'profile'}",
    ]

    def chromium(task):
        return subprocess.run(
            ["chromium", *flags, task, page.as_uri()], capture_output=True, text=True, timeout=120
        ).stdout

    assert "<title>[true,true,0]</title>" in chromium("--dump-dom")
    chromium(f"--print-to-pdf={tmp_path / 'page.pdf'}")
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 10
