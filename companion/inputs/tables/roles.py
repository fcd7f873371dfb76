"""What a column's name says that it holds."""

import re
import unicodedata
from functools import lru_cache

_LAW = r"(t|z|f|chi|chi2|chi ?sq\w*|chi ?square)"
# Names are matched as their lower-case words: "Pr(>|t|)", "P>|t|" and R's "Pr...t.." are "pr t" or "p t".
_P = rf"(p ?val(ue)?s?|p|p ?wert|p ?valor|valor p|valeur p|sig|p {_LAW}|(pr|prob) ?{_LAW})"
# Words that may stand beside a raw p-value's name. With any other, it could be a correction's.
_HARMLESS = (
    r"(raw|un ?adj(usted)?|unc|uncorrected|nominal|exact|approx|asymp|wald|lrt|score|test"
    r"|(2|two) ?(sided|tailed))"
)
_ADJUSTED = (
    r"(adj\w*|corr|corrected|fdr|fwer?|q|q ?val\w*|bh|by|holm|st(e?p)?bon|bon|bonf\w*|sid|sidak|hoc|hochberg"
    r"|hom|hommel|benjamini|tukey|dunnett|scheffe)"
)
_ROLES = {
    "p": rf"({_HARMLESS} ?)*{_P}( ?{_HARMLESS})*",
    "adjusted": rf"(.* )?(p|p ?val(ue)?)?{_ADJUSTED}(p|p?val(ue)?)?( .*)?",
    "log10 p": r"((neg(ative)?|minus|m|n) ?)?log ?10 ?p( ?val(ue)?s?)?|mlogp|lp",
    "log p": r"(.*log|(.* )?ln) ?\d* ?p( ?val.*)?( .*)?",
    "maybe p": r"(.* )?(p|prob|probability|significance)( .*)?|.*p ?val.*",
    "difference": r"((avg|mean) )?log ?(2|10)? ?(fc|fold ?changes?|or|hr|odds|(\w+ )?ratio)|lfc|beta"
    r"|coeff?(icient)?s?|(mean ?)?diff(erence)?",
    # Programs keep these names for odds and hazard ratios too.
    "estimate": r"(parameter )?estimate|params|effect( size)?|sign",
    "se": r"(lfc )?se|(std|standard) ?err(or)?",
    "ratio": r"a?(or|hr|rr|irr)|(odds|hazard|haz|risk|rate) ?ratios?|ratio|relative risk"
    r"|fc|fold ?changes?|exp (b|coef)",
    "z": r"z( ?(val(ue)?s?|score|stat(istic)?|ratio))?",
    "t": r"t( ?(val(ue)?s?|score|stat(istic)?|ratio))?",
    # As likely to be a chi-squared or a rank sum, which has no sign.
    "statistic": r"(test )?stat(istic)?",
    "square": r"(\w+ )?(chi ?(2|sq\w*)|χ2|x squared)( .*)?|f ?(val(ue)?|stat(istic)?|ratio)?",
    "absolute": r"abs(olute)?( .*|t|z)",
}


# What a title or a footnote says of p-values that are adjusted; "adjusted for age" is about a covariate.
_CHANGED = r"(adj|adjust\w*|corrected|correction)\b(?! for (?!(the |all )?(\d+|number)\b))"
_SAYS_ADJUSTED = re.compile(
    r"\b(bonferroni|holm|hochberg|hommel|[sš]id[aá]k|tukey|dunnett|scheff[eé]|benjamini|westfall|romano wolf"
    r"|bh|fdr|fwer?|false discovery|family ?wise|multiplicity|multiple (comparison|test|hypothes)\w*)\b"
    rf"|\bq ?values?\b|\b{_CHANGED} (p|pvalues?|significance)\b"
    rf"|\b(p|pvalues?|significance) (\w+ ){{0,4}}{_CHANGED}"
)
_DENIAL = re.compile(
    r"\b(un-?|(no|not|not been|without|before)\s+([\w-]+\s+)?)(adjust|correct)[^.;,]*|adjust.*:\s*none", re.I
)


def says_adjusted(line: str) -> bool:
    """Whether a line beside a table may mean that its p-values are adjusted. Two spaces part its cells.

    >>> [says_adjusted(x) for x in ("P value adjustment: mvt", "id  (adjusted)", "p is adjusted for age")]
    [True, True, False]
    """
    line = _DENIAL.sub("", line[:2000])
    alone = any(re.fullmatch("adj|adjusted|corrected", words(cell)) for cell in line.split("  "))
    return alone or bool(_SAYS_ADJUSTED.search(words(line)))


def words(name: str) -> str:
    """A name without its case and punctuation.

    >>> words("log2FoldChange"), words(" Pr(>|t|)"), words("adj.P.Val")
    ('log2 fold change', 'pr t', 'adj p val')
    """
    spaced = re.sub(r"(?<=[a-z\d])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def same_name(one: str, other: str) -> bool:
    return words(one).replace(" ", "") == words(other).replace(" ", "") != ""


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """One of the keys of `_ROLES`, or None.

    >>> [role_of(name) for name in ("P.Value", "adj.P.Val", "Probt", "p_wy", "logFC", "gene")]
    ['p', 'adjusted', 'p', 'maybe p', 'difference', None]
    """
    if len(name) > 80:
        return None
    text = words(re.sub(r"^\|(.*)\|", r"abs \1", name))
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)
