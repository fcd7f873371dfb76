"""The working copy for JupyterLab, the findings page, and commands that need an extra."""

import io
import json
import re
import subprocess
import sys
import zipfile
from urllib.parse import unquote

import pytest

from companion.book.catalogue import NOTEBOOKS, listed_claims, notebook_names
from companion.book.findings import gather_findings
from companion.cli import extras
from companion.cli.main import main
from companion.runs.downloads import archive, check_repository, run_it_yourself
from companion.runs.working_copy import copy_notebooks


def test_a_working_copy_keeps_the_readers_edits(tmp_path):
    assert copy_notebooks(tmp_path) == notebook_names()
    (tmp_path / "index.ipynb").write_text("my notes")
    for lost in ("index.py", "findings.py", "findings.ipynb"):
        (tmp_path / lost).unlink()
    assert copy_notebooks(tmp_path) == ["findings"]
    assert (tmp_path / "index.ipynb").read_text() == "my notes"
    assert not (tmp_path / "index.py").exists()


def test_every_link_of_a_working_copy_leads_somewhere(tmp_path):
    copy_notebooks(tmp_path)
    for page in [*tmp_path.rglob("*.md"), *tmp_path.rglob("*.py")]:
        targets = re.findall(r"\]\(([\w./-]+\.(?:md|ipynb|py))[#)]", page.read_text(encoding="utf-8"))
        assert [target for target in targets if not (page.parent / target).exists()] == [], page


def test_findings_never_borrow_a_verdict_for_a_notebook_that_failed(tmp_path):
    name = "finner/1_introduction"
    stopped = json.loads((NOTEBOOKS / f"{name}.ipynb").read_text(encoding="utf-8")) | {"cells": []}
    (tmp_path / "finner").mkdir()
    (tmp_path / f"{name}.ipynb").write_text(json.dumps(stopped))
    records = gather_findings(tmp_path)
    assert [record["id"] for record in records] == list(listed_claims())
    for record in records:
        assert (
            (record["verdict"] == "no verdict")
            == (record["origin"] == "here")
            == (record["notebook"] == name)
        )


@pytest.mark.parametrize(
    ("arguments", "extra"),
    [(["lab"], "lab"), (["book"], "book"), (["reproduce", "--scheduler", "unused"], "dask")],
)
def test_a_missing_extra_is_named(monkeypatch, capsys, arguments, extra):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    assert main(arguments) == 2
    assert f'"multiple-testing-companion[{extra}]"' in capsys.readouterr().err


def test_the_book_does_not_overwrite_other_files(tmp_path, capsys):
    (tmp_path / "index.html").write_text("mine")
    assert main(["book", "--out", str(tmp_path)]) == 2
    assert "holds other files" in capsys.readouterr().err
    assert (tmp_path / "index.html").read_text() == "mine"


def test_links_into_the_manual_are_spelt_as_jupyterlab_spells_headings(tmp_path):
    copy_notebooks(tmp_path)
    assert "](../docs/glossary.md#FWER)" in (tmp_path / "romano/1_setup.ipynb").read_text(encoding="utf-8")
    for page in [*tmp_path.rglob("*.md"), *tmp_path.rglob("*.py")]:
        for file, place in re.findall(r"\]\(([\w./-]+\.md)#([^)]+)\)", page.read_text(encoding="utf-8")):
            headings = re.findall(r"(?m)^#+ (.+)$", (page.parent / file).read_text(encoding="utf-8"))
            assert unquote(place) in [x.replace("`", "").replace(" ", "-") for x in headings], (page, place)


def test_a_download_says_how_to_install_a_missing_package():
    with zipfile.ZipFile(io.BytesIO(archive("romano/1_setup", "https://example.org/a/b"))) as packed:
        guard = "".join(json.loads(packed.read("romano-1_setup/1_setup.ipynb"))["cells"][1]["source"])
    run = subprocess.run([sys.executable, "-I", "-S", "-c", guard], capture_output=True, text=True)
    assert run.returncode == 1 and 'pip install "git+https://example.org/a/b"' in run.stderr


def test_a_page_offers_binder_and_a_changed_setting():
    text = run_it_yourself("romano/1_setup", check_repository("https://github.com/a/b.git"))
    assert "https://mybinder.org/v2/gh/a/b/HEAD?urlpath=lab/tree/notebooks/romano/1_setup.ipynb" in text
    assert "`companion reproduce romano/1_setup -p alpha 0.1`" in text
    assert "Binder" not in run_it_yourself("romano/1_setup", None)


@pytest.mark.parametrize(
    "flags", [["--repository", 'https://github.com/a/b" x'], ["--repository", "a/b"], ["--report", "nowhere"]]
)
def test_a_bad_address_or_report_is_refused_before_the_build(tmp_path, capsys, flags):
    assert main(["book", "--out", str(tmp_path / "site"), *flags]) == 2
    assert flags[0] in capsys.readouterr().err and not (tmp_path / "site").exists()
