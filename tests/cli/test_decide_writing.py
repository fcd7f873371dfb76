"""What `companion decide` prints and writes, and what it leaves alone."""

import csv
import os
import subprocess
import sys
import zipfile
from datetime import datetime

import openpyxl
import pytest

from companion.cli.decide import formats
from tests import deciding

decide = deciding.decide

TABLE = "id,name,dose,coef,p\n007,=1+1,1.50,-2,0.001\n12,<b>SEPT2</b>,2,3,<0.02\n13,#N/A,NA,1,0.4\n"


def cells_of(path):
    return [[(cell.value, cell.data_type) for cell in row] for row in openpyxl.load_workbook(path).active]


def test_csv_is_the_input_as_typed_with_three_more_columns(decide, tmp_path):
    ran = decide(TABLE, "--verbatim", "--out", out := tmp_path / "out.CSV")
    assert out.read_text() == (
        "id,name,dose,coef,p,reject,direction,adjusted_p\n007,=1+1,1.50,-2,0.001,True,-1,0.003\n"
        "12,<b>SEPT2</b>,2,3,<0.02,True,1,0.04\n13,#N/A,NA,1,0.4,False,0,0.4\n"
    )
    assert "2 of 3 hypotheses rejected (1 positive, 1 negative)" in ran.out and "FWER <= 0.05" in ran.out
    assert "would run text in column 'name' as a formula" in ran.err


@pytest.mark.parametrize(("ending", "separator"), [("csv", ","), ("tsv", "\t")])
def test_a_formula_stays_text_in_a_file(decide, tmp_path, ending, separator):
    formulas = ["=1+1", "=2", "@SUM(A1)", "+A1", "-2+3", "-e1", "\t=A1", "\r=A1", '=LEN("a,b")', "-/- mice"]
    harmless = ["-1.5", "+2e-05", "-0,3", "-0.3**", "-Inf", "+-?", "--+0", "+/-", "-", "a=b", "a@b.example"]
    rows = [["-name", "p"], *([cell, "0.5"] for cell in formulas + harmless)]
    with (source := tmp_path / "in.csv").open("w", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
    ran = decide(source, "--out", out := tmp_path / f"out.{ending}")
    with out.open(newline="") as file:
        written = [row[0] for row in csv.reader(file, delimiter=separator)]
    assert written == ["'" + cell for cell in ["-name", *formulas]] + harmless
    assert "11 of the cells of column '-name' got a leading '" in ran.err
    assert "'=" not in decide(source, printed=ending).out


def test_a_replaced_file_keeps_its_mode_and_a_protected_one_is_refused(decide, tmp_path):
    (out := tmp_path / "out.csv").touch(mode=0o600)
    assert decide(TABLE, "--out", out).status == 0 and out.stat().st_mode & 0o777 == 0o600
    out.chmod(0o400)
    assert "is write-protected" in decide("0.5", "--out", out).error
    assert "SEPT2" in out.read_text()


@pytest.mark.parametrize("rows", [2, 3000])
def test_a_workbook_that_cannot_be_written_gives_one_line(tmp_path, rows):
    resource = pytest.importorskip("resource")
    ran = subprocess.run(
        [sys.executable, "-B", "-m", "companion", "decide", "--method", "holm", "--out", tmp_path / "o.xlsx"],
        input="0.5\n" * rows,
        text=True,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
    )
    assert (ran.returncode, ran.stderr.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert "cannot write --out" in ran.stderr


def test_the_limit_on_a_workbook_counts_the_new_columns(decide, tmp_path, monkeypatch):
    monkeypatch.setattr(formats, "MAX_WORKBOOK_CELLS", 8)
    assert decide("0.1 0.2", "--out", tmp_path / "out.xlsx").status == 0
    assert "2 rows of 5" in decide("0.1 0.2", "--z", "--out", tmp_path / "out.xlsx").error


def test_piped_output_holds_the_table_alone(decide):
    ran = decide("0.01\n0.5\n", printed="tsv")
    assert ran.out == "column_1\treject\tdirection\tadjusted_p\n0.01\tTrue\t\t0.02\n0.5\tFalse\t\t0.5\n"
    assert "FWER <= 0.05" in ran.err


def test_a_column_of_the_input_keeps_its_name(decide):
    ran = decide("Direction,p,reject\n++-,0.01,no\n", printed="csv")
    assert ran.out == "Direction,p,reject,reject_2,direction_2,adjusted_p\n++-,0.01,no,True,,0.01\n"
    assert list(decide(",a,a,p\n1,2,3,0.1\n").result["rows"][0])[:4] == ["column_1", "a", "a_3", "p"]


def test_text_stays_text_in_a_workbook(decide, tmp_path):
    assert decide(TABLE, "--out", out := tmp_path / "out.xlsx").status == 0
    _, first, second, third = cells_of(out)
    assert first[:5] == [("007", "s"), ("=1+1", "s"), (1.5, "n"), (-2, "n"), (0.001, "n")]
    assert first[5:] == [(True, "b"), (-1, "n"), (0.003, "n")]
    assert (second[0], second[4], third[1]) == (("12", "s"), ("<0.02", "s"), ("#N/A", "s"))
    book = openpyxl.load_workbook(out)
    assert book.active["C2"].number_format == "0.00"
    assert book["about"]["A3"].value.startswith("FWER <= 0.05")


def test_the_label_of_a_block_stays_text_in_a_workbook(decide, tmp_path):
    flags = ["--blocks", "site", "--dependence", "within_blocks", "--out", out := tmp_path / "out.xlsx"]
    decide("site,z,p\n1e-05,3,0.003\nA,-1,0.3\n", *flags, method="sign_holm")
    assert cells_of(out)[1][0] == ("1e-05", "s")


def test_a_workbook_keeps_every_digit_and_takes_any_character(decide, tmp_path):
    decide("=name,p\na\x1bb,0.10000000000000002\n", "--out", out := tmp_path / "out.xlsx")
    header, row = cells_of(out)
    assert header[0] == ("=name", "s") and row[0][1] == "s"
    assert row[1][0] == row[4][0] == 0.10000000000000002


def test_a_workbook_s_text_is_escaped_and_reads_back(decide, tmp_path):
    names = ["first_x0020_name", "a\rb", "_x005F_", "_x0041_x0042_", "_x0041\x1b"]
    decide("name,p\n" + "".join(f'"{name}",0.5\n' for name in names), "--out", out := tmp_path / "out.xlsx")
    with zipfile.ZipFile(out) as book:
        stored = b"".join(map(book.read, book.namelist()))
    assert b">first_x005F_x0020_name<" in stored and b">a_x000D_b<" in stored
    assert decide(out).column("name") == names


def test_a_number_beyond_a_spreadsheet_s_range_stays_text(decide, tmp_path):
    decide("p,size\n1e-400,1e+400\n1e-300,0.0e+00\n", "--out", out := tmp_path / "out.xlsx")
    assert [row[:2] for row in cells_of(out)[1:]] == [
        [("1e-400", "s"), ("1e+400", "s")],
        [(1e-300, "n"), (0, "n")],
    ]


@pytest.mark.parametrize("text", ["gene,p\nCafé,0.5\n", "gène,p\na,0.5\n"])
def test_a_file_for_a_spreadsheet_declares_utf_8(decide, tmp_path, text):
    decide(text, "--out", out := tmp_path / "out.csv")
    assert out.read_bytes().startswith(b"\xef\xbb\xbfg")
    decide(text, "--verbatim", "--out", out)
    assert out.read_bytes().startswith(b"g") and decide(text, printed="csv").out.startswith("g")


def test_a_workbook_s_values_go_back_as_they_were(decide, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["text", "day", "id", "flag", "p"])
    book.active.append(["12", datetime(2024, 9, 2), 7, True, 0.01])
    book.active["C2"].number_format = "000"
    book.save(source := tmp_path / "in.xlsx")
    decide(source, "--out", out := tmp_path / "out.xlsx")
    assert cells_of(out)[1][:5] == cells_of(source)[1]
    assert openpyxl.load_workbook(out).active["C2"].number_format == "000"


def test_text_stays_text_in_html(decide):
    page = decide(TABLE.replace("coef", "<i>"), "--sign", "<i>", printed="html").out
    assert "<td>&lt;b&gt;SEPT2&lt;/b&gt;</td>" in page and "<b>" not in page and "<i>" not in page


def test_the_readable_table(decide):
    lines = decide("name,z,p\n\x1b[31mred,-3,0.003\n凡恩,1,0.3\n", printed=None).out.splitlines()
    assert lines[:3] == [
        "name          z      p  reject  direction  adjusted_p",
        "\\x1b[31mred  -3  0.003  True           -1       0.006",
        "凡恩          1    0.3  False           0         0.3",
    ]


def test_a_long_or_wide_table_is_cut_and_says_so(decide, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    out = decide(f"id,long,p\n{f'a,{chr(120) * 30},0.5{chr(10)}' * 300}last,x,1e-9\n", printed=None).out
    assert out.splitlines()[1].split() == ["last", "1e-9", "True", "3.01e-07"]
    assert "40 smallest p-values of 301. 1 of the columns did not fit." in out


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot(decide, tmp_path, ending, start):
    assert (
        decide(TABLE + "1,x,1,NA,NA\n", "--omit-missing", "--plot", path := tmp_path / f"p.{ending}").status
        == 0
    )
    assert path.read_bytes().startswith(start)


def test_the_input_is_never_overwritten(decide, tmp_path, monkeypatch):
    (source := tmp_path / "in.csv").write_text(TABLE)
    # Windows lets only an administrator make a symbolic link.
    (os.link if os.name == "nt" else os.symlink)(source, tmp_path / "link.csv")
    os.link(source, tmp_path / "same.png")
    for flag, name in [("--out", "in.csv"), ("--out", "link.csv"), ("--plot", "same.png")]:
        assert "never overwritten" in decide(source, flag, tmp_path / name).error
    with source.open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert "never overwritten" in decide(type(source)("-"), "--out", source).error
    assert source.read_text() == TABLE


def test_a_failed_run_leaves_no_file_and_spares_the_old_one(decide, tmp_path, monkeypatch):
    def disk_full(report, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setitem(formats.WRITERS, "csv", disk_full)
    (out := tmp_path / "out.csv").write_text("earlier")
    assert "No space left" in decide(TABLE, "--out", out, "--plot", tmp_path / "p.png").error
    assert out.read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["input.csv", "out.csv"]


def test_a_destination_that_cannot_serve_is_refused(decide, tmp_path, monkeypatch):
    (tmp_path / "folder.csv").mkdir()
    monkeypatch.setattr(formats, "MAX_WORKBOOK_CELLS", 10)
    for flag, name, message in [
        ("--out", "out.doc", "choose from csv"),
        ("--out", "absent/out.csv", "there is no folder"),
        ("--out", "folder.csv", "not a plain file"),
        ("--out", "out.xlsx", "limited to 10 cells"),
        ("--plot", "plot.csv", "must end in .png"),
    ]:
        assert message in decide(TABLE, flag, tmp_path / name).error
    assert "needs --out" in decide(TABLE, printed="xlsx").error


def test_a_pipe_in_an_ascii_locale():
    command = [sys.executable, "-m", "companion", "decide", "--method", "holm"]
    locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    ran = subprocess.run(
        command, input="a,p\nCafé,0.01\n".encode(), env=locale, capture_output=True, check=True
    )
    assert b"Caf\\xe9" in ran.stdout and b"1 of 1 hypotheses rejected" in ran.stdout
