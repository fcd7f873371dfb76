"""docs/bibliography.md, made from the package's bibliography. Run this module to write the page."""

import textwrap
from pathlib import Path
from urllib.parse import quote

from companion.procedures.bibliography import Reference, bibliography, listed

PAGE = Path(__file__).parents[2] / "docs" / "bibliography.md"
_TEXT = """\
<!-- Made from companion/procedures/bibliography.toml by `python -m companion.runs.bibliography`. -->

# Bibliography

To cite a result of your own, call its [`cite()`](procedures.md#citing-a-result).

A DOI or arXiv number is given only where it was confirmed against a public record or another work's citation.
The papers of the first list were read in the versions named there. We did not check the texts of the other
works.

## The papers

{papers}

An erratum concerns the version that was read. A published text may already have mended it.

## Behind Romano's slides

The slides name Lehmann, Shaffer, Shaikh and Wolf as collaborators. The matching of parts to articles is ours,
from their titles, their abstracts and others' citations of them.

{slides}

## Other works

{other}

## Since the papers

We saw these preprints only through secondary sources, and have not checked their proofs. They concern
two-sided tests of correlated normal statistics, whose p-values need not be [positively
dependent](glossary.md#prds) even when every correlation is positive.

{since}

`benjamini_yekutieli` keeps the FDR under arbitrary dependence. We found no published work that settles
whether Holm's or Hochberg's procedure covers wrong signs for dependent normal statistics, which Grandhi, Guo
and Romano call an open problem. For Holm's we have
[a proof of our own](../notebooks/any_correlation.ipynb), model-written and not
peer-reviewed.
"""


def _item(work: Reference) -> str:
    title = f"*{work.title}*" if work.publisher and not work.book else work.title
    within = f"*{work.journal}*" if work.journal else work.book and f"In *{work.book}*"
    links = [
        work.doi and f"[doi:{work.doi}](https://doi.org/{quote(work.doi)})",
        work.arxiv and f"[arXiv:{work.arxiv}](https://arxiv.org/abs/{work.arxiv})",
    ]
    parts = [
        f"{listed(list(work.authors))} ({work.year}{work.letter})",
        title,
        ", ".join(filter(None, [f"{within} {work.volume or ''}".strip(), work.pages])),
        work.publisher or work.form,
        ", ".join(filter(None, links)),
    ]
    text = " ".join(part if part.endswith("?") else f"{part}." for part in parts if part)
    text = f"- {work.label and f'**{work.label}.** '}{text} {work.note}"
    return textwrap.fill(text, 120, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False)


def bibliography_page() -> str:
    sections: dict[str, list[str]] = {}
    for work in bibliography().values():
        sections.setdefault(work.section, []).append(_item(work))
    return _TEXT.format_map({name: "\n".join(items) for name, items in sections.items()})


if __name__ == "__main__":
    PAGE.write_text(bibliography_page(), encoding="utf-8")
