"""What the book adds to Sphinx: a link from each mention of a function, and the sections to search."""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes

from companion.book.catalogue import listed_papers
from companion.runs.api import api_pages

_MENTION = re.compile(r"([\w.]+)(\(.*)?", re.DOTALL)


def link_mentions(app: Any, tree: nodes.document, page: str) -> None:
    """`holm`, `holm(p)`, `companion.holm` and `Decisions.cite()` each lead to their page."""
    pages = api_pages()
    taken = tree.findall(lambda node: isinstance(node, nodes.reference | nodes.title))
    linked = {id(literal) for node in taken for literal in node.findall(nodes.literal)}
    for literal in list(tree.findall(nodes.literal)):
        if id(literal) in linked or not (found := _MENTION.fullmatch(literal.astext())):
            continue
        name = found[1].removeprefix("companion.")
        # The tools for notebooks have everyday names, such as `table`, and count only when they are called.
        candidates = [name, name.split(".")[0], *[f"book.{name}"] * bool(found[2])]
        target = next((pages[key] for x in candidates if (key := f"companion.{x}") in pages), page)
        if target != page:
            address = app.builder.get_relative_uri(page, target)
            literal.replace_self(nodes.reference("", "", literal.deepcopy(), refuri=address, internal=True))


def _prose(node: nodes.Node) -> str:
    """The words of a section, without its subsections, its code and its markup."""
    if isinstance(node, nodes.literal_block | nodes.raw | nodes.math_block | nodes.comment | nodes.title):
        return ""
    if isinstance(node, nodes.TextElement | nodes.Text):
        return " ".join(re.sub(r"</?[a-z][^>]*>|\\[a-zA-Z]+", " ", node.astext()).split())
    return " ".join(filter(None, (_prose(x) for x in node.children if not isinstance(x, nodes.section))))


def write_sections(app: Any, error: Exception | None) -> None:
    """A script and not JSON, since a browser fetches nothing for a site opened from disk."""
    if error:
        return
    papers, sections = listed_papers(), []
    for page in sorted(x for x in app.env.found_docs if not app.env.metadata[x].get("nosearch")):
        paper = papers.get(page.split("/")[0])
        owner = paper.authors if paper else app.env.titles[page].astext()
        for section in app.env.get_doctree(page).findall(nodes.section):
            address = f"{app.builder.get_target_uri(page)}#{section['ids'][0]}"
            sections.append([address, owner, section[0].astext(), _prose(section)])
    Path(app.outdir, "sections.js").write_text(
        f"const SECTIONS = {json.dumps(sections)};\n", encoding="utf-8"
    )


def setup(app: Any) -> dict[str, Any]:
    app.connect("doctree-resolved", link_mentions)
    app.connect("build-finished", write_sections)
    return {"parallel_read_safe": True}
