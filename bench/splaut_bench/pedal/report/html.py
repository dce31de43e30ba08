"""What the pages share. Each needs no other file, and has no script."""

from collections.abc import Iterable
from html import escape
from importlib.metadata import version

from splaut_bench.pedal.report.charts import BAD

STYLE = f"""
body {{ font: 15px/1.45 sans-serif; color: #1d2630; max-width: 60rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }}
h1 {{ margin: 0 }} h2 {{ margin-top: 2rem; border-bottom: 1px solid #ccd3da }}
h3 {{ font-size: 1rem; margin: 1rem 0 0 }} h2, h3 {{ break-after: avoid }}
.verdict {{ font-size: 1.6rem; font-weight: bold; padding: .4rem 1rem; border: 3px solid;
  color: #1b6e37; margin: 1rem 0 }}
.verdict.bad, tr.bad, p.bad {{ color: {BAD}; font-weight: bold }}
table {{ border-collapse: collapse; width: 100% }}
th, td {{ text-align: left; padding: .2rem .6rem .2rem 0; border-bottom: 1px solid #e3e7eb }}
.pair, .waves {{ display: grid; grid-template-columns: 1fr 1fr; break-inside: avoid }}
.waves svg:first-child {{ grid-column: 1 / -1 }}
@media (max-width: 40rem) {{ .pair, .waves {{ grid-template-columns: 1fr }} }}
.small {{ font-size: 13px; overflow-wrap: break-word }}
footer {{ margin-top: 2rem; color: #66717d }}
"""


def tag(name: str, text: object, bad: bool = False) -> str:
    return f"<{name}{' class=bad' if bad else ''}>{escape(str(text))}</{name}>"


def table(heads: Iterable[str], rows: Iterable[tuple[Iterable[object], bool]]) -> str:
    lines = ["<table><tr>", *(tag("th", head) for head in heads), "</tr>"]
    for cells, bad in rows:
        lines += ["<tr class=bad>" if bad else "<tr>", *(tag("td", c) for c in cells), "</tr>\n"]
    return "".join(lines) + "</table>"


def document(title: str, parts: Iterable[str]) -> str:
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        tag("title", title),
        f"<style>{STYLE}</style>",
        *parts,
        f"<footer>Made by splaut {version('splaut')}. It is an emulator, and this report does not "
        "show that a pedal is fit for a real railway.</footer></html>\n",
    ]
    return "\n".join(lines)
