# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Findings
#
# What the companion found in the papers, read from the outputs of the executed notebooks. There is one
# erratum for each cause, the gravest first. Unfold a row for what is printed, what holds and the smallest
# repair. Each applies to [the version that we read](findings.ipynb#What-was-read), and a later one may have
# mended it.

# %% tags=["hide-input"]
from pathlib import Path

from companion.book import findings, say
from companion.book.catalogue import GRADES
from companion.book.findings import show_html

claims = findings.gather_findings(Path.cwd())
errata = findings.errata_behind(claims)
if stored := {claim["notebook"] for claim in claims if claim["origin"] == "stored"}:
    say(f"{len(stored)} notebooks were not part of this run. Their verdicts are those of the stored copies.")
show_html(
    findings.errata_table(errata) + findings.glossary(GRADES),
    "\n".join(f"{erratum.grade}: {erratum.id}" for erratum in errata),
)

# %% [markdown]
# ## Every claim
#
# Unfold a line for the finding, its evidence and a link to the notebook. A claim that only
# inherits an erratum has the verdict of its mended form.

# %% tags=["hide-input"]
say(findings.summary(claims))
show_html(
    findings.claim_lines(claims) + findings.glossary(findings.MEANINGS),
    "\n".join(f"{claim['id']}: {claim['verdict']}" for claim in claims),
)

# %% [markdown]
# ## What was read

# %% tags=["hide-input"]
show_html(findings.what_was_read(), "The version of each paper, and the rule for Monte Carlo error.")
