"""Writes the result of one run as an HTML page, with helpers that the comparison page shares.

A page needs no other file, and has no script.
"""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.metadata import version
from typing import NamedTuple

from splaut.files.visible import escape_unprintable
from splaut_bench.pedal.capture import Origin
from splaut_bench.pedal.cycles import Cycle
from splaut_bench.pedal.presses import TIMES
from splaut_bench.pedal.report.charts import FAIL_COLOUR, draw_histogram, draw_trend
from splaut_bench.pedal.report.waveforms import draw_waveforms
from splaut_bench.pedal.result import Result
from splaut_bench.pedal.series import MIN_PRESSES_FOR_TREND

STYLE = f"""
body {{ font: 15px/1.45 sans-serif; color: #1d2630; max-width: 60rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }}
h1 {{ margin: 0 }} h2 {{ margin-top: 2rem; border-bottom: 1px solid #ccd3da }}
h3 {{ font-size: 1rem; margin: 1rem 0 0 }} h2, h3 {{ break-after: avoid }}
.verdict {{ font-size: 1.6rem; font-weight: bold; padding: .4rem 1rem; border: 3px solid;
  color: #1b6e37; margin: 1rem 0 }}
.verdict.bad, tr.bad, p.bad {{ color: {FAIL_COLOUR}; font-weight: bold }}
table {{ border-collapse: collapse; width: 100% }}
th, td {{ text-align: left; padding: .2rem .6rem .2rem 0; border-bottom: 1px solid #e3e7eb }}
.pair, .waves {{ display: grid; grid-template-columns: 1fr 1fr; break-inside: avoid }}
.waves svg:first-child {{ grid-column: 1 / -1 }}
@media (max-width: 40rem) {{ .pair, .waves {{ grid-template-columns: 1fr }} }}
.small {{ font-size: 13px; overflow-wrap: break-word }}
footer {{ margin-top: 2rem; color: #66717d }}
"""
SOURCE_TEMPLATES = {
    Origin.FILE: "The capture {}",
    Origin.SIMULATED: "A {}: no real pedal was tested",
    Origin.RIG: "A rig, reading {}",
    Origin.HAND: "Presses by hand, reading {}",
}


class TableRow(NamedTuple):
    """The cells of one row of an HTML table, and whether to show them in red."""

    cells: Sequence[str]
    is_bad: bool = False


def html_element(tag: str, text: str, is_bad: bool = False) -> str:
    """Return an element with its text escaped."""
    attributes = " class=bad" if is_bad else ""
    return f"<{tag}{attributes}>{escape(text)}</{tag}>"


def html_table(headings: Iterable[str], rows: Iterable[TableRow]) -> str:
    parts = ["<table><tr>"]
    parts += [html_element("th", heading) for heading in headings]
    parts.append("</tr>")
    for row in rows:
        parts.append("<tr class=bad>" if row.is_bad else "<tr>")
        parts += [html_element("td", cell) for cell in row.cells]
        parts.append("</tr>\n")
    parts.append("</table>")
    return "".join(parts)


def html_document(title: str, body: Iterable[str]) -> str:
    """Return a whole page, with the style and the footer around the HTML fragments in `body`."""
    lines = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        html_element("title", title),
        f"<style>{STYLE}</style>",
        *body,
        f"<footer>Made by splaut {version('splaut')}. It is an emulator, and this report does not "
        "show that a pedal is fit for a real railway.</footer></html>\n",
    ]
    return "\n".join(lines)


def render_page(result: Result) -> str:
    """Return the contents of `report.html`."""
    body = [
        *_summary_section(result),
        *_measurements_section(result),
        *_charts_section(result),
        *_worst_presses_section(result),
    ]
    return html_document(f"{result.verdict}: pedal test of {result.capture.title}", body)


def _summary_section(result: Result) -> Iterator[str]:
    yield "<h1>Pedal test report</h1>"
    verdict_classes = "verdict" if result.passed else "verdict bad"
    yield f'<p class="{verdict_classes}">{result.verdict}</p>'
    if reason := result.rig_error or result.problem:
        yield html_element("p", f"{reason}.", is_bad=True)
    facts = _facts_about_run(result)
    rows = [TableRow([label, value]) for label, value in facts.items() if value]
    yield html_table(headings=[], rows=rows)
    for note in result.notes:
        yield html_element("p", note)


def _facts_about_run(result: Result) -> dict[str, str]:
    settings = result.settings
    presses = f"{result.counts['presses']:,}"
    if reverse_count := result.counts["reverse_presses"]:
        presses += f", of which {reverse_count:,} in reverse"
    return {
        "Serial number": settings.serial or "not given",
        "Model": settings.model,
        "Operator": settings.operator,
        "Source": SOURCE_TEMPLATES[result.capture.origin].format(
            escape_unprintable(result.capture.name)
        ),
        "Date": settings.began.replace("T", " "),
        "Presses": presses,
        "Site": result.site_fit.site.name if result.site_fit else "",
    }


def _measurements_section(result: Result) -> Iterator[str]:
    yield "<h2>Measurements and limits</h2>"
    failures_first = sorted(result.all_measurements, key=lambda measurement: measurement.passed)
    rows = []
    for measurement in failures_first:
        outcome = "ok" if measurement.passed else "OUT"
        cells = [measurement.name, measurement.reading, measurement.limits, outcome]
        rows.append(TableRow(cells, is_bad=not measurement.passed))
    yield html_table(["Measurement", "Value", "Limits", "Result"], rows)
    yield (
        "<p>The spread is the standard deviation. The drift is the mean of the last tenth of the "
        f"run, less that of the first tenth. Both need at least {MIN_PRESSES_FOR_TREND} presses."
        "</p>"
    )


def _charts_section(result: Result) -> Iterator[str]:
    if not result.measured_times:
        return
    yield "<h2>Histograms and trends</h2>"
    yield "<p>In a long run, a dot is the mean of many presses, and its band their range.</p>"
    for name in result.measured_times:
        kind = TIMES[name]
        series = result.series[name]
        allowed = result.limits.allowed_range(kind.limit_group)
        statistics_ms = series.statistics_ms()
        summary = "from {min:g} to {max:g} ms, median {median:g} ms".format_map(statistics_ms)
        yield html_element("h3", f"{kind.label.capitalize()}: {summary}")
        histogram = draw_histogram(kind.label, series, allowed)
        trend = draw_trend(kind.label, series, allowed)
        yield f"<div class=pair>{histogram}{trend}</div>"


def _worst_presses_section(result: Result) -> Iterator[str]:
    if not result.worst_presses:
        return
    yield "<h2>The worst presses</h2>"
    yield "<p>An actuator is high while it presses. A contact is high at rest.</p>"
    for press, reasons in result.worst_presses:
        yield html_element("h3", f"{_describe_cycle(press.cycle)}: {'; '.join(reasons)}")
        yield f"<div class=waves>{''.join(draw_waveforms(press))}</div>"


def _describe_cycle(cycle: Cycle) -> str:
    if cycle.is_press:
        return f"Press {cycle.number:,}, at {cycle.start_us / 1e6:,.1f} s"
    return "After a break" if cycle.start_us else "Before the first press"
