"""The report of one run as a page.

What the pages share. Each needs no other file, and has no script.
"""

from collections.abc import Iterable, Iterator
from html import escape
from importlib.metadata import version

from splaut.files.visible import visible
from splaut_bench.pedal.capture import Origin
from splaut_bench.pedal.presses import TIMES
from splaut_bench.pedal.report.charts import BAD, histogram, trend, waveforms
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.series import LEAST_FOR_A_TREND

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


SOURCES = {
    Origin.FILE: "The capture {}",
    Origin.SIMULATED: "A {}: no real pedal was tested",
    Origin.RIG: "A rig, reading {}",
    Origin.HAND: "Presses by hand, reading {}",
}


def page_of(result: Result) -> str:
    return document(f"{result.verdict}: pedal test of {result.capture.title}", _parts(result))


def _parts(result: Result) -> Iterator[str]:
    capture, counts, run = result.capture, result.counts, result.run
    yield "<h1>Pedal test report</h1>"
    yield f'<p class="verdict{"" if result.passed else " bad"}">{result.verdict}</p>'
    if why := result.rig_error or result.problem:
        yield tag("p", f"{why}.", bad=True)
    reverse = counts["reverse_presses"]
    facts = {
        "Serial number": run.serial or "not given",
        "Model": run.model,
        "Operator": run.operator,
        "Source": SOURCES[capture.origin].format(visible(capture.name)),
        "Date": run.began.replace("T", " "),
        "Presses": f"{counts['presses']:,}"
        + (f", of which {reverse:,} in reverse" if reverse else ""),
        "Site": result.fit.site.name if result.fit else "",
    }
    yield table((), ((fact, False) for fact in facts.items() if fact[1]))
    yield from (tag("p", note) for note in result.notes)

    yield "<h2>Measurements and limits</h2>"
    checks = sorted((*result.checks, *result.by_hand), key=lambda check: check.passed)
    yield table(
        ("Measurement", "Value", "Limits", "Result"),
        (
            ((c.name, c.reading, c.limits, "ok" if c.passed else "OUT"), not c.passed)
            for c in checks
        ),
    )
    yield (
        "<p>The spread is the standard deviation. The drift is the mean of the last tenth of the "
        f"run, less that of the first tenth. Both need at least {LEAST_FOR_A_TREND} presses.</p>"
    )
    if result.times:
        yield "<h2>Histograms and trends</h2>"
        yield "<p>In a long run, a dot is the mean of many presses, and its band their range.</p>"
    for name in result.times:
        (words, of), series = TIMES[name], result.series[name]
        summary = "from {min:g} to {max:g} ms, median {median:g} ms".format_map(series.figures_ms())
        charts = (chart(words, series, result.limits.range_ms(of)) for chart in (histogram, trend))
        yield tag("h3", f"{words.capitalize()}: {summary}")
        yield f"<div class=pair>{''.join(charts)}</div>"

    if result.worst:
        yield "<h2>The worst presses</h2>"
        yield "<p>An actuator is high while it presses. A contact is high at rest.</p>"
    for press, titles in result.worst:
        cycle = press.cycle
        which = f"Press {cycle.number:,}, at {cycle.on_us / 1e6:,.1f} s"
        if not cycle.number:
            which = "After a break" if cycle.on_us else "Before the first press"
        yield tag("h3", f"{which}: {'; '.join(titles)}")
        yield f"<div class=waves>{''.join(waveforms(press))}</div>"
