"""A CSV file, with the time in its first column and a row for each change or for each sample."""

from collections.abc import Iterator
from itertools import chain, islice
from math import gcd

from splaut_bench.pedal.capture import TICK
from splaut_bench.pedal.readers.channels import Channel, choose_wires
from splaut_bench.pedal.readers.csv_head import (
    LEVEL_WORDS,
    Head,
    cells_of,
    date_us,
    number_of,
    read_head,
    us_per_unit,
)
from splaut_bench.pedal.readers.file import (
    CHUNK_BYTES,
    CUT_SHORT,
    CaptureFile,
    FileEdge,
    decoded,
)

THRESHOLD_V, HYSTERESIS = 1.5, 0.1
ROWS_LOOKED_AT, NO_CHANCE_US = 20, 100_000
MOST_SPREADSHEET_ROWS = 1_048_576
RIGOLS = ("Start", "Increment")  # headings with no column beneath them


class _Lines:
    def __init__(self, file: CaptureFile, chunks: Iterator[bytes]) -> None:
        self._file = file
        self.unfinished: str | None = None
        """The last line, if it has no line end."""
        self.each = chain.from_iterable(self._split(chunks))

    def _split(self, chunks: Iterator[bytes]) -> Iterator[list[str]]:
        rest = b""
        for chunk in chunks:
            text = rest + chunk
            end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
            whole, rest = text[:end], text[end:]
            if len(rest) > CHUNK_BYTES:
                raise self._file.mistake("it has no line ends, so it is not a capture")
            yield list(map(decoded, whole.splitlines()))
        if rest and not self._file.is_cut:
            self.unfinished = decoded(rest.rstrip(b"\r"))
            yield [self.unfinished]


class _Column:
    """It holds levels, or volts once it has shown a fraction."""

    def __init__(self, file: CaptureFile, wire: str, unit: str) -> None:
        self._file, self.wire = file, wire
        self._threshold_v = THRESHOLD_V if (v := file.options.threshold_v) is None else v
        self._in_volts = False
        self.cell, self.level, self.changed_us = "", False, -1
        if file.options.threshold_v is not None or unit.strip("()").lower() in ("v", "volt"):
            self._take_as_volts()

    def take(self, cell: str, at_us: int) -> None:
        """Raises ValueError if it is no level."""
        value = number_of(cell)
        if value is not None and not value.is_integer() and not self._in_volts:
            self._take_as_volts()
        if value is not None and self._in_volts:
            margin_v = (abs(self._threshold_v) * HYSTERESIS) if self.cell else 0
            self.level = value > self._threshold_v + (-margin_v if self.level else margin_v)
        elif value in (0, 1):
            self.level = value == 1
        elif (word := cell.strip().lower()) in LEVEL_WORDS:
            self.level = LEVEL_WORDS[word]
        else:
            remedy = ". For volts, give --threshold-v" if value is not None else ". Mend that line"
            raise ValueError(f'{self.wire} is "{cell[:40]}", and neither 0 nor 1{remedy}')
        self.cell, self.changed_us = cell, at_us

    def _take_as_volts(self) -> None:
        self._in_volts = True
        note = f"{self.wire} is in volts, and was taken as 1 above {self._threshold_v:g} V."
        self._file.capture.notes.append(note)


class _Spacing:
    """A CSV does not say how finely it keeps time, but its times show that."""

    def __init__(self) -> None:
        self.has_ties = False
        """A wire changed twice at one time, so the times were rounded."""
        self._first_steps_us: list[int] = []
        self._at_us = self._longest_step_us = self._common_step_us = 0

    def add(self, at_us: int) -> None:
        step_us, self._at_us = at_us - self._at_us, at_us
        self._longest_step_us = max(self._longest_step_us, step_us)
        self._common_step_us = gcd(self._common_step_us, step_us)
        if at_us and len(self._first_steps_us) < ROWS_LOOKED_AT:
            self._first_steps_us.append(step_us)

    def resolution_us(self) -> int:
        steps_us, is_long = (
            sorted(self._first_steps_us),
            len(self._first_steps_us) == ROWS_LOOKED_AT,
        )
        if (
            is_long and steps_us[2] and steps_us[-3] <= 1.5 * steps_us[2] + 1
        ):  # a row for each sample
            return self._longest_step_us
        is_rounded = self.has_ties or (is_long and self._common_step_us >= NO_CHANCE_US)
        return self._common_step_us if is_rounded else 1


def read_csv(file: CaptureFile, chunks: Iterator[bytes]) -> tuple[list[str], Iterator[FileEdge]]:
    lines = _Lines(file, chunks)
    head = read_head(file, lines.each)
    first = [head.first_line, *islice(lines.each, ROWS_LOOKED_AT)]
    cells = [row for line in first if "".join(row := cells_of(line, head.separator)).strip()]
    width = max(n for n, cell in enumerate(cells[0], start=1) if cell.strip())
    wires = _wires(file, head, width)
    widest = max(width, len(head.names))
    units = [*head.units, *[""] * widest]
    columns = {n: _Column(file, wire, units[n]) for n, wire in wires.items()}
    scale = us_per_unit(file, head, [row[0] for row in cells])
    rows = enumerate(chain(first, lines.each), start=head.lines_above + 1)
    return list(wires.values()), _changes(file, lines, rows, head, columns, widest, scale)


def _wires(file: CaptureFile, head: Head, width: int) -> dict[int, str]:
    if head.names and width > len(head.names):
        raise file.mistake(
            "its rows have more cells than its header. If its numbers have decimal commas, save it "
            "with semicolons between the cells"
        )
    if head.names:
        named = [(n, name) for n, name in enumerate(head.names) if n and (n < width or name)]
        return choose_wires(file, [Channel(n, name) for n, name in named if name not in RIGOLS])
    if width == 3 and not file.options.names:
        file.capture.notes.append("The columns were taken as time, actuator and contact.")
        return {1: "actuator", 2: "contact"}
    return choose_wires(file, [Channel(n, str(n + 1)) for n in range(1, width)])


def _changes(
    file: CaptureFile,
    lines: _Lines,
    rows: Iterator[tuple[int, str]],
    head: Head,
    columns: dict[int, _Column],
    widest: int,
    us_per_unit: float,
) -> Iterator[FileEdge]:
    number, spacing = 0, _Spacing()
    file.capture.resolution_us = lambda: head.sample_us or spacing.resolution_us()
    for number, line in rows:
        cells = cells_of(line, head.separator)
        try:
            time_us = _time_us(cells, us_per_unit, widest)
            if time_us is None:
                continue
            if line is lines.unfinished and file.goes_back(time_us):
                raise ValueError
            at_us = file.move_to(time_us)
            for n, column in columns.items():
                if (cell := cells[n] if n < len(cells) else "") != column.cell or not cell:
                    spacing.has_ties |= column.changed_us == at_us
                    column.take(cell, at_us)
                    yield at_us, column.wire, column.level
        except ValueError as error:
            if line is not lines.unfinished:
                raise file.mistake(f"on line {number:,}, {error}") from None
            file.cut_off(CUT_SHORT)
            break
        spacing.add(at_us)
        if not number % CHUNK_BYTES:  # so that a stop is heeded
            yield at_us, TICK, False
    if number == MOST_SPREADSHEET_ROWS:
        file.capture.gaps.append("the file has just as many rows as a spreadsheet cuts one to")


def _time_us(cells: list[str], us_per_unit: float, widest: int) -> int | None:
    """None for an empty row."""
    if len(cells) > widest and "".join(cells[widest:]).strip():
        raise ValueError("there are more cells than columns. Mend that line")
    if (value := number_of(cells[0]) if cells else None) is not None:
        return round(min(max(value * us_per_unit, -1e30), 1e30))
    if not "".join(cells).strip():
        return None
    if (time_us := date_us(cells[0])) is None:
        raise ValueError(f'"{cells[0][:40]}" is not a time. Mend that line, or take it out')
    return time_us
