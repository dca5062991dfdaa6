"""Users' text stays text in HTML, SVG, JSON and CSV."""
import csv
import json

import pytest

from support.cases import CHANNEL
from support.page import Page, text_of
from support.whorl import ROOT, read_json

MARKUP = "<b id='a' class=\"b\">&amp; %s é \\"


def test_markup_in_any_file_stays_text(whorl):
    folder = whorl.run(CHANNEL + "[refine <b>&lt;]\nwhere = x<1&&y>0\nlevel = 0\n",
                       output=MARKUP).folder
    assert "<b>&lt;" in Page(folder).root.find(".//pre").text
    (folder / "history.csv").write_bytes(f"time,{MARKUP},{MARKUP}_u,".encode()
                                         + b"\xe9\x1b\n0,1,2,3\n")
    (folder / f"profile{MARKUP}.csv").write_text(f"{MARKUP},u\n0,1\n")
    (folder / "fields/000000.hdf").rename(folder / MARKUP)
    (folder / "fields.hdf.series").write_text(json.dumps({"files": [{"name": MARKUP, "time": 1}]}))
    (folder / "summary.json").write_text(
        json.dumps({"status": MARKUP, "message": MARKUP, "seconds": {MARKUP: 1}}))
    whorl("report", folder)
    page = Page(folder)
    assert page.root.find(".//b") is None and "é\ufffd" in page.figures
    holders = {element.tag for element in page.root.iter() if MARKUP in (element.text or "")}
    assert holders == {"title", "h1", "h3", "p", "pre", "figcaption", "text", "th"}
    assert text_of(page.figures["Probes: u"].find("ul")) == MARKUP + "_u"
    assert page.figures[MARKUP].find("svg").get("aria-label") == MARKUP + " against time"


def test_a_path_in_a_message_stays_text(whorl):
    result = whorl.run(CHANNEL, {"mesh.refine": 4, "time.end": 1e-4}, output=MARKUP, status=1,
                       wrapper=["prlimit", "--fsize=1000000"], env={"PMIX_MCA_gds": "hash"})
    assert f"cannot write {MARKUP}/" in result.summary["message"]
    assert Page(result.folder).root.find(".//pre").text == result.summary["message"]


def test_a_boundarys_name_stays_text_in_json(whorl):
    mesh = (ROOT / "cases/meshes/cylinder-2d.msh").read_bytes()
    (whorl.folder / "a.msh").write_bytes(mesh.replace(b'"inlet"', b'"\\u0041 \xe9\\"'))
    boundaries = read_json(whorl("mesh", "a.msh", "--json").stdout)["boundaries"]
    assert "\\u0041 é\\" in [boundary["name"] for boundary in boundaries]


@pytest.mark.parametrize("kind", ["probe", "force", "line"])
def test_names_that_csv_would_quote_or_a_spreadsheet_would_run_are_refused(whorl, kind):
    names = ["=A1", "+A1", "-A1", "@A1", " A1", "a,b", "a;b", 'a"b', "a\tb", "../a"]
    case = CHANNEL + "".join(f"[{kind} '{name}']\n" for name in names)
    assert whorl.check(case, status=2).stderr.count("cannot name files and columns") == len(names)


def test_other_names_need_no_quoting(whorl):
    result = whorl.run(CHANNEL + "[probe 1 é-a.b]\nat = 1, 0.5\n")
    with open(result.folder / "history.csv", encoding="utf-8", newline="") as file:
        assert list(csv.DictReader(file))[-1]["1 é-a.b_u"].startswith("0.2")
    assert result.final["1 é-a.b_u"] == pytest.approx(0.25)
