"""`read_p_values`: the reader of `companion decide`, for Python."""

import os
import re
import warnings
from argparse import Namespace
from typing import TYPE_CHECKING

from companion.inputs.tables import read_table
from companion.inputs.tables.hypotheses import read_hypotheses

if TYPE_CHECKING:
    import pandas as pd

_KEYWORDS = {
    **{f"--{name}": f"{name}_column" for name in ("p", "log10p", "sign", "ratio")},
    **{f"--{name}": name.replace("-", "_") for name in ("no-sign", "omit-missing", "sheet", "encoding", "n")},
}


def read_p_values(
    path: str | os.PathLike[str],
    *,
    p_column: str | None = None,
    log10p_column: str | None = None,
    sign_column: str | None = None,
    ratio_column: str | None = None,
    no_sign: bool = False,
    omit_missing: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
) -> "pd.DataFrame":
    r"""Read the p-values and the signs of the effects from a file, as `companion decide` does.

    The file has one test in each row: delimited text, an .xlsx workbook, or a table as R, Stata, SAS or
    statsmodels prints it. Columns with usual names are found unaided. What was left out, or read in a special
    way (such as "<0.001" as 0.001), gets a warning. An unclear file raises a ValueError that names the row,
    or the keyword that would settle it.

    Parameters
    ----------
    path : str or path
        The file. Its format is found from its content.
    p_column, log10p_column : str, optional
        The column of raw two-sided p-values, or else that of their logarithms to base 10.
    sign_column, ratio_column : str, optional
        The column of estimates or statistics, or else one of ratios, where above 1 is positive.
    no_sign : bool
        Read no signs, as for one-sided tests.
    omit_missing : bool
        Give NaN for a missing p-value, in place of an error. Test the result with `nan_policy="omit"`.
    sheet, encoding : str, optional
        The sheet of a workbook, or the encoding of a text file.

    Returns
    -------
    DataFrame
        The column `p`, and `sign` (-1, 0, 1 or NaN) if the file has signs. The index holds the names in the
        first column, as typed; or, if that column holds results, the rows' numbers in the file.

    References
    ----------
    docs/file-formats.md gives the formats, the rules that find the columns, and the limits of size.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import companion
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "results.csv")
    ...     _ = path.write_text("gene;logFC;P.Value\n007;-1,5;0,001\nTP53;0,3;0,4\n")
    ...     results = companion.read_p_values(path)
    >>> companion.holm(results["p"], sign=results["sign"]).direction.tolist()
    [-1, 0]
    """
    import pandas as pd

    if (p_column and log10p_column) or sum(map(bool, (sign_column, ratio_column, no_sign))) > 1:
        raise ValueError(
            "name at most one column of p-values, and at most one of signs or ratios, or no_sign"
        )
    columns = {"p": p_column, "log10p": log10p_column, "sign": sign_column, "ratio": ratio_column}
    options = Namespace(**{flag: str(name) if name else None for flag, name in columns.items()})
    vars(options).update(z=None, t=None, blocks=None, alternative="two-sided")
    options.no_sign, options.omit_missing = no_sign, omit_missing
    notes: list[str] = []
    try:
        wanted = [name for name in (options.p, options.log10p) if name]
        table = read_table(os.fspath(path), wanted, notes.append, sheet, encoding)
        found = read_hypotheses(table, options, False, notes.append)
    except ValueError as error:
        raise ValueError(in_keywords(str(error))) from None
    for note in notes:
        warnings.warn(in_keywords(note), stacklevel=2)
    named = 0 not in found.used.values() and 0 not in table.with_role(
        "difference", "estimate", "z", "t", "se"
    )
    names = [name.strip() for name in table.columns[0]] if named else table.rows
    index = pd.Index(names, name=(table.names[0] or None) if named else "row")
    return pd.DataFrame({"p": found.p} | ({} if found.sign is None else {"sign": found.sign}), index=index)


def in_keywords(message: str) -> str:
    """A message with keywords in place of the command's flags. The user's own text, in quotes, stays."""

    def keyword(found: re.Match[str]) -> str:
        return _KEYWORDS.get(found[0], f"`companion decide {found[0]}`") if found[1] else found[0]

    return re.sub(r"(?<!\w)'[^']*'|(--[a-z][a-z\d-]*)", keyword, message)
