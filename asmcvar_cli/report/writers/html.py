"""A page and its charts as one HTML file that needs nothing else."""

import base64
import html
from collections.abc import Sequence

from asmcvar_cli.report.charts.drawing import Chart
from asmcvar_cli.report.page import Page, Table
from asmcvar_cli.text import printable
from asmcvar_cli.version import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 58rem; margin: 0 auto; padding: 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.5rem; margin-bottom: .4rem; }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem; }
header p { margin: .1rem 0; }
aside { background: #fff6e0; border-left: 4px solid #e69f00; padding: .1rem 1rem; margin: 1rem 0; }
aside h2 { margin-top: .6rem; }
aside ul { padding-left: 1rem; font-size: .9rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .7rem; text-align: right; white-space: nowrap; background: #fff; }
th { border-bottom: 2px solid #1a1a1a; }
tr:nth-child(even) td { background: #f3f5f7; }
.text { text-align: left; }
tr > :first-child { position: sticky; left: 0; }
.note, footer { color: #555; font-size: .85rem; }
figure { margin: 2rem 0; }
img { display: block; width: 100%; }
.hint { display: none; }
@media (max-width: 38rem) {
  .hint { display: block; }
  body { font-size: 15px; padding: .6rem; overflow-wrap: normal; }
  header, aside, footer { overflow-wrap: anywhere; }
  table { font-size: .72rem; }
  th, td { padding: .25rem; white-space: normal; }
}
"""


def to_html(title: str, page: Page, charts: Sequence[Chart], sources: Sequence[str]) -> str:
    """The first table leads, then come the charts, then the other tables."""
    warnings = "".join(f"<li>{_text(warning)}</li>" for warning in page.warnings)
    parts = [
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"<header><h1>{_text(title)}</h1>{_paragraphs(page.header)}</header>",
        f"<aside><h2>Warnings</h2><ul>{warnings}</ul></aside>" if warnings else "",
        '<p class="note hint">Swipe wide tables sideways, and pinch to enlarge charts.</p>',
        _table(page.tables[0]),
        *map(_figure, charts),
        *map(_table, page.tables[1:]),
        f"<footer><h2>Provenance</h2>{_paragraphs([*sources, f'Made by asmcvar {__version__}.'])}",
        "</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(parts)


def _text(text: str) -> str:
    return html.escape(printable(text)).replace("+/-", "±")


def _paragraphs(lines: Sequence[str]) -> str:
    return "".join(f"<p>{_text(line)}</p>" for line in lines)


def _figure(chart: Chart) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(chart.svg).decode()
    described = _text(" ".join(chart.title.split()))
    return f'<figure><img alt="{described}" src="{source}"></figure>'


def _table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        kinds = (' class="text"' * (index in table.text_columns) for index in range(len(cells)))
        inner = (
            f"<{tag}{kind}>{_text(cell)}</{tag}>" for cell, kind in zip(cells, kinds, strict=True)
        )
        return f"<tr>{''.join(inner)}</tr>"

    body = "\n".join(row(cells, "td") for cells in table.rows)
    return (
        f'<h2>{_text(table.title)}</h2>\n<div class="wide"><table>'
        f"<thead>{row(table.headings, 'th')}</thead>\n<tbody>{body}</tbody></table></div>"
        + f'<p class="note">{_text(table.note)}</p>'
        * bool(table.note)
    )
