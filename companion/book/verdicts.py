"""Where a lesson meets its audit: what a check returns, and the call that shows it."""

from collections.abc import Sequence
from pathlib import Path

from companion.book import setting
from companion.book.audits import arguments_of, checks_in, load_audit
from companion.book.catalogue import audit_file
from companion.book.checks import Check, provided
from companion.book.claims import judge
from companion.book.parameters import check_values
from companion.book.prose import as_markdown, in_kernel, notice
from companion.book.staleness import LEDGER


class Finding:
    """What a check function returns.

    Parameters
    ----------
    verdict : {"reproduced", "supported", "corrected", "open"}
        The verdict if the checks hold. See `claim` for what it becomes otherwise.
    sentence : str
        One sentence of plain text, with the key number.
    *checks : Check
        The computed evidence.
    note : str
        Whatever else a doubter should know. It is folded with the evidence.
    assumes : bool
        Whether the settings meet the assumptions of the theorem. If not, it is "explored".
    at_any_setting : sequence of Check
        Judged even where the claim is only explored, as a theorem is inside the claim of a figure.
    at_paper_settings : sequence of Check
        Judged only at the notebook's defaults, and shown at any.
    """

    def __init__(
        self,
        verdict: str,
        sentence: str,
        *checks: Check,
        note: str = "",
        assumes: bool = True,
        at_any_setting: Sequence[Check] = (),
        at_paper_settings: Sequence[Check] = (),
    ) -> None:
        self.verdict, self.sentence, self.note, self.assumes = verdict, sentence, note, assumes
        self.checks = (
            *checks,
            *(provided(x.applies is not False, x) for x in at_any_setting),
            *(provided(setting.at_defaults(), x) for x in at_paper_settings),
        )


def verdict(claim: str) -> None:
    """Run the check of a claim on this notebook's variables, and show the verdict.

    Parameters
    ----------
    claim : str
        Its id without the paper, such as "theorem-3.4". The check is in `checks/NAME.py` beside the notebook.
    """
    if (running := setting.running()) is None:
        return _excuse("No verdict yet: run the cells above first, from the top.")
    file = Path(*Path(audit_file(running.notebook)).parts[-2:]).as_posix()
    if (function := checks_in(load_audit(running.audit)).get(claim)) is None:
        text = (
            f"No verdict: {file} is not beside this notebook, or has no check {claim!r}. "
            'The command "companion lab" makes a copy with its checks.'
        )
        return notice([as_markdown(text)], text)
    names = arguments_of(function)
    if missing := [name for name in names if name not in running.variables]:
        return _excuse(f"No verdict: its check needs {', '.join(missing)}. Run the cells above first.")
    try:
        check_values(running.parameters, running.variables)
    except (TypeError, ValueError) as error:
        return _excuse(f"No verdict: {error}.")
    if not LEDGER.refuses(names):
        found = function(**{name: running.variables[name] for name in names})
        id = f"{running.notebook.split('/')[0]}/{claim}"
        settled = judge(id, found.verdict, found.sentence, found.checks, found.assumes, found.note)
        settled.show(f"The check is `{function.__name__}` in [{file}]({file}).")


def _excuse(text: str) -> None:
    if not in_kernel():
        raise RuntimeError(text)
    notice([as_markdown(text)], text)
