"""Settling a claim in a notebook, and reading the verdicts back from its outputs."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from companion.book.catalogue import Listed, erratum_of, listed_claims
from companion.book.checks import Check
from companion.book.prose import as_markdown, in_kernel, notice
from companion.book.setting import changed_settings, has_settings
from companion.inputs.validation import check_choice

Record: TypeAlias = dict[str, Any]

VERDICTS = ("reproduced", "supported", "corrected", "open")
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
            "finding": self.finding,
            "evidence": "\n".join(check.text for check in self.checks),
            "erratum": erratum and erratum.id,
            "resolution": max(resolutions, default=None),
        }

    def show(self) -> None:
        record, texts = self.record(), [check.text for check in self.checks]
        lines = [f"**{self.verdict.capitalize()}** · `{self.id}`", "", as_markdown(self.finding), ""]
        if (erratum := erratum_of(self.id)) and self.verdict in VERDICTS:
            lead = "Erratum" if self.id in erratum.cause else "It rests on an erratum"
            lines += [f"{lead} (*{erratum.grade}*): {as_markdown(erratum.title)}.", ""]
        lines += [f"- {as_markdown(text)}" for text in [*texts, sensitivity(record)] if text]
        if self.verdict == "failed" and not os.environ.get(KEEP_GOING):
            lines += ["", _CALM]
        notice(lines, "\n  ".join([f"{self.id}: {self.verdict}. {self.finding}", *texts]), **{RECORD: record})


def sensitivity(record: Record) -> str:
    """A record's `resolution`, in words."""
    if (resolution := record.get("resolution")) is None:
        return ""
    if resolution == 0:
        return "The tightest case is computed exactly"
    return f"In the tightest case, a rate {resolution:.1%} above its bound would have been caught"


def claim(id: str, verdict: str, finding: str, *checks: Check, assumes: bool = True) -> None:
    """Settle a claim of claims.tsv, and show the verdict with its evidence.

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
    check_choice(verdict, "verdict", VERDICTS)
    if not checks or not all(isinstance(check, Check) for check in checks):
        raise TypeError(f"claim {id} needs one or more checks, such as at_most(...)")
    changed, listed = changed_settings(), listed_claims().get(id)
    applies = bool(assumes) and not (changed and listed and listed.kind == "number")
    judged = [check for check in checks if (applies if check.applies is None else check.applies)]
    shown = tuple(check if check in judged or not applies else check.unjudged() for check in checks)

    if failures := tuple(check for check in judged if check.status == "fails"):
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
        settled = Settled(id, "undecided", f"Too few replicates to confirm this: {finding}", shown)
    else:
        settled = Settled(id, verdict, finding, shown)
    settled.show()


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
