"""Settling a claim in a notebook, and reading the verdicts back from its outputs."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from companion.book.catalogue import Listed, erratum_of, listed_claims
from companion.book.checks import Check
from companion.book.prose import as_markdown, folded, in_kernel, notice
from companion.book.setting import changed_settings, has_settings
from companion.inputs.validation import check_choice

Record: TypeAlias = dict[str, Any]

VERDICTS = ("reproduced", "supported", "corrected", "open")
# So that the kinds differ at a glance, without colour.
SYMBOLS = {
    "reproduced": "✔",
    "supported": "▲",
    "corrected": "✎",
    "open": "?",
    "explored": "↗",
    "undecided": "≈",
    "failed": "✘",
}
# The output type under which a notebook stores a verdict.
RECORD = "application/vnd.companion.claim+json"
# Set by a runner that reads failures from the outputs, so that one failed claim does not hide the next.
KEEP_GOING = "COMPANION_KEEP_GOING"

_CALM = (
    "If you have edited this notebook, your edit is the likely cause, and no harm is done: the rest still "
    "runs. If you have not, you may have found a fault."
)
_BROKEN = "A check that should hold at these settings does not."


class ClaimFailed(AssertionError):
    """The evidence does not bear a verdict out."""


@dataclass(frozen=True)
class Settled:
    id: str
    verdict: str
    finding: str
    checks: tuple[Check, ...]
    note: str = ""

    @property
    def listed(self) -> Listed:
        return listed_claims().get(self.id, Listed(self.id, "", ""))

    def record(self) -> Record:
        erratum = erratum_of(self.id)
        resolutions = [check.resolution for check in self.checks if check.resolution is not None]
        return {
            "id": self.id,
            "notebook": self.listed.notebook,
            "verdict": self.verdict,
            "finding": f"{self.finding} {self.note}".strip(),
            "evidence": "\n".join(check.text for check in self.checks),
            "erratum": erratum and erratum.id,
            "resolution": max(resolutions, default=None),
        }

    def show(self, source: str = "") -> None:
        """One sentence, with the evidence folded under it unless it fails."""
        record, texts = self.record(), [check.text for check in self.checks]
        details = [as_markdown(self.note)]
        if (erratum := erratum_of(self.id)) and self.verdict in VERDICTS:
            lead = "Erratum" if self.id in erratum.cause else "It rests on an erratum"
            details.append(f"{lead} (*{erratum.grade}*): {as_markdown(erratum.title)}.")
        details.append("\n".join(f"- {as_markdown(text)}" for text in [*texts, sensitivity(record)] if text))
        details.append(f"Claim `{self.id}`. {source}")
        body = "\n\n".join(filter(None, details))
        if self.verdict != "failed":
            body = folded(f"The evidence: {len(texts)} check{'s' * (len(texts) > 1)}", body)
        elif not os.environ.get(KEEP_GOING):
            body += f"\n\n{_CALM}"
        lead = f"**{SYMBOLS[self.verdict]} {self.verdict.capitalize()}.** {as_markdown(self.finding)}"
        plain = "\n  ".join([f"{self.id}: {self.verdict}. {record['finding']}", *texts])
        notice([lead, "", *body.splitlines()], plain, **{RECORD: record})


def sensitivity(record: Record) -> str:
    """A record's `resolution`, in words."""
    if (resolution := record.get("resolution")) is None:
        return ""
    if resolution == 0:
        return "The tightest case is computed exactly"
    return f"In the tightest case, a rate {resolution:.1%} above its bound would have been caught"


def claim(id: str, verdict: str, finding: str, *checks: Check, assumes: bool = True) -> None:
    """Settle a claim in a cell or a script, and show the verdict. A notebook with an audit calls `verdict`.

    Parameters
    ----------
    id : str
        Such as "finner/theorem-2.1".
    verdict : {"reproduced", "supported", "corrected", "open"}
        It becomes "failed" when a check fails, and "undecided" when one had too few replicates. It becomes
        "explored" when the claim is about the paper's numbers and the settings are not the paper's.
    finding : str
        A sentence or two of plain text that say what was found.
    *checks : Check
        The computed evidence. See `provided` for a check that applies at other settings than its claim.
    assumes : bool
        Whether the settings meet the assumptions of the theorem. If not, it is "explored".

    Raises
    ------
    ClaimFailed
        When a check fails in a script, or in a notebook that has not called `settings`. Elsewhere the
        notebook shows a notice and goes on; `companion reproduce` then fails at its end.
    """
    judge(id, verdict, finding, checks, assumes).show()


def judge(
    id: str, verdict: str, finding: str, checks: Sequence[Check], assumes: bool, note: str = ""
) -> Settled:
    check_choice(verdict, "verdict", VERDICTS)
    if not checks or not all(isinstance(check, Check) for check in checks):
        raise TypeError(f"claim {id} needs one or more checks, such as at_most(...)")
    changed, listed = changed_settings(), listed_claims().get(id)
    applies = bool(assumes) and not (changed and listed and listed.kind == "number")
    judged = [check for check in checks if (applies if check.applies is None else check.applies)]
    shown = tuple(check if check in judged or not applies else check.unjudged() for check in checks)

    if failures := tuple(check.located() for check in judged if check.status == "fails"):
        # An explored claim's finding is about the paper's settings, which this run does not have.
        settled = Settled(
            id, "failed", f"The evidence contradicts this: {finding}" if applies else _BROKEN, failures
        )
        if not (os.environ.get(KEEP_GOING) or (has_settings() and in_kernel())):
            raise ClaimFailed(failure_of(settled.record()))
    elif not applies or not judged:
        reason = "are not the paper's" if assumes else "do not meet this claim's assumptions"
        where = ", ".join(f"{name} = {value!r}" for name, value in changed.items())
        settings = f"Your settings ({where})" if where else "These settings"
        settled = Settled(
            id, "explored", f"{settings} {reason}, so these numbers pass no judgement on the paper.", shown
        )
    elif any(check.status == "undecided" for check in judged):
        settled = Settled(id, "undecided", f"Too few replicates to confirm this: {finding}", shown, note)
    else:
        settled = Settled(id, verdict, finding, shown, note)
    return settled


def unsettled_record(id: str, notebook: str, verdict: str, finding: str, evidence: str) -> Record:
    return Settled(id, verdict, finding, ()).record() | {"notebook": notebook, "evidence": evidence}


def failure_of(record: Record) -> str:
    return f"claim {record['id']} does not hold: {'; '.join(record['evidence'].splitlines())}"


def records_in(notebook: Any) -> Iterator[Record]:
    """The verdicts in the outputs of an executed notebook."""
    return (record for cell in notebook.cells for record in records_of(cell))


def records_of(cell: Any) -> list[Record]:
    outputs = (output.get("data", {}) for output in cell.get("outputs", []))
    # Release 1.0 stored neither key.
    return [
        {**data[RECORD]} | {key: data[RECORD].get(key) for key in ("erratum", "resolution")}
        for data in outputs
        if RECORD in data
    ]
