"""A lesson and its audit, as a reader meets them in a kernel."""

import shutil

import pytest
from jupyter_client.manager import start_new_kernel

from companion.book.catalogue import NOTEBOOKS
from companion.book.claims import RECORD
from companion.runs.stored import read_source
from tests.notebooks.faults import at_level, verdicts_with

NAME = "romano/1_setup"
CELLS = [cell.source for cell in read_source(NOTEBOOKS, NAME).cells if cell.cell_type == "code"]
UP_TO_HOLM = CELLS[: CELLS.index('verdict("holm")')]
FIGURE = next(cell for cell in CELLS if "romano/unused_level" in cell)


class Reader:
    def __init__(self, client):
        self.client = client

    def run(self, *cells):
        """The outputs of the last cell. None may raise."""
        for cell in cells:
            messages = []
            reply = self.client.execute_interactive(cell, output_hook=messages.append, timeout=600)
            assert reply["content"]["status"] == "ok", reply["content"]
        return [x["content"]["data"] for x in messages if "data" in x["content"]]

    def start(self, folder):
        return self.run(f"import os; os.chdir({str(folder)!r})", *UP_TO_HOLM[:2], "n = 4", *UP_TO_HOLM[2:])


@pytest.fixture(scope="module")
def reader():
    manager, client = start_new_kernel()
    yield Reader(client)
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(NOTEBOOKS / "romano/checks", tmp_path / "checks")
    return tmp_path


def test_a_verdict_is_one_sentence_above_a_fold(reader, folder):
    reader.start(folder)
    (shown,) = reader.run('verdict("holm")')
    lead, fold = shown["text/markdown"].split("<details>")
    assert lead.startswith("> **▲ Supported.** Under the worst joint law of 4 p-values Holm's FWE is 0.05")
    assert "](checks/1_setup.py)" in fold and shown[RECORD]["id"] == "romano/holm"


def test_a_check_tests_the_readers_own_function_and_names_its_line(reader, folder):
    reader.start(folder)
    (shown,) = reader.run("holm_by_hand = lambda p, alpha: p <= alpha", 'verdict("holm")')
    line = int(shown[RECORD]["evidence"].split("(checks/1_setup.py, line ")[1].rstrip(")"))
    assert shown[RECORD]["verdict"] == "failed" and "<details>" not in shown["text/markdown"]
    assert "formula (1)" in "".join(
        (folder / "checks/1_setup.py").read_text("utf-8").splitlines()[line - 1 :][:2]
    )


@pytest.mark.parametrize("change", ["n = 6", "alpha = 0.1", "seed = 1", "correlations.append(0.5)"])
def test_results_from_other_settings_are_neither_shown_nor_judged(reader, folder, change):
    reader.start(folder)
    reader.run(change, UP_TO_HOLM[2])
    for cell in (FIGURE, 'verdict("holm")'):
        (shown,) = reader.run(cell)
        assert set(shown) == {"text/plain", "text/markdown"}
        assert (
            shown["text/plain"].endswith("Rerun the cells above first.") and "\n" not in shown["text/plain"]
        )
    assert reader.run(*UP_TO_HOLM[2:], 'verdict("holm")')[0][RECORD]["verdict"] == "supported"


def test_a_change_holds_back_only_what_rests_on_it(reader, folder):
    reader.start(folder)
    reader.run("mine = [0.01, 0.5]", "table_of = {}", "table_of['k'] = k", "y = np.append(1, k)", "k = 2")
    assert "image/png" in reader.run(FIGURE)[0]
    assert reader.run("float(np.sum(mine))") == [{"text/plain": "0.51"}]
    assert "table_of was computed with k = 3" in reader.run("table_of")[0]["text/plain"]


def test_a_notebook_that_lost_its_audit_runs_and_says_so(reader, tmp_path):
    reader.start(tmp_path)
    (shown,) = reader.run('verdict("holm")')
    assert "companion lab" in shown["text/plain"] and RECORD not in shown


def test_a_missing_name_or_a_bad_setting_gets_one_line(reader, folder):
    reader.start(folder)
    assert "k is 9, but must lie in [1, 4]" in reader.run("k = 9", 'verdict("holm")')[0]["text/plain"]
    assert "its check needs worst" in reader.run("del worst", 'verdict("holm")')[0]["text/plain"]


def test_a_planted_fault_fails_its_claim_and_nothing_else_does():
    assert verdicts_with(NAME, ["holm"], n=4)["holm"]["verdict"] == "supported"
    found = verdicts_with(NAME, ["holm"], library={"companion.holm": at_level(1.01)}, n=4)
    assert "worst FWE over all joint laws: 0.0505" in found["holm"]["evidence"]
