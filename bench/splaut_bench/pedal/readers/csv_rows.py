"""Reads a CSV file that has the time in its first column, and a row for each change or sample."""

from collections.abc import Iterator
from itertools import chain, islice
from math import gcd

from splaut_bench.pedal.capture import TICK
from splaut_bench.pedal.readers.channels import Channel, assign_wires
from splaut_bench.pedal.readers.csv_header import (
    LEVEL_BY_WORD,
    find_us_per_time_unit,
    parse_number,
    parse_timestamp_us,
    read_header,
    split_cells,
)
from splaut_bench.pedal.readers.file import (
    CHUNK_BYTES,
    LAST_LINE_CUT_REASON,
    TICK_INTERVAL,
    CaptureFile,
    FileContents,
    LevelRecord,
    decode_text,
)

DEFAULT_THRESHOLD_V = 1.5
HYSTERESIS_FRACTION = 0.1
PREVIEW_ROWS = 20
"""How many of the first rows are used to infer the unit and the spacing of the times."""
ROUNDING_EVIDENCE_US = 100_000
"""Times that are all multiples of a step this long have been rounded, as chance cannot do that."""
SPREADSHEET_ROW_LIMIT = 1_048_576
RIGOL_EXTRA_HEADINGS = ("Start", "Increment")
"""Headings that have no column beneath them."""


def read_csv(file: CaptureFile, chunks: Iterator[bytes]) -> FileContents:
    """Read a CSV file's header now, and return its rows as a lazy stream."""
    reader = _CsvReader(file, chunks)
    return FileContents(reader.wires, reader.records())


class _Column:
    """Turns the cells of one column into levels. They are volts once one has a fraction."""

    def __init__(self, file: CaptureFile, wire: str, unit: str) -> None:
        self.wire = wire
        self.last_cell = ""
        self.level = False
        self.last_change_us = -1
        self._file = file
        self._is_in_volts = False
        given_threshold_v = file.options.threshold_v
        self._threshold_v = DEFAULT_THRESHOLD_V if given_threshold_v is None else given_threshold_v
        if given_threshold_v is not None or unit.strip("()").lower() in ("v", "volt"):
            self._switch_to_volts()

    def update(self, cell: str, at_us: int) -> None:
        """Set `level` from a cell. Raise ValueError if the cell holds no level."""
        value = parse_number(cell)
        if value is not None and not value.is_integer() and not self._is_in_volts:
            self._switch_to_volts()
        if value is not None and self._is_in_volts:
            self.level = value > self._threshold_with_hysteresis_v()
        elif value in (0, 1):
            self.level = value == 1
        elif (word := cell.strip().lower()) in LEVEL_BY_WORD:
            self.level = LEVEL_BY_WORD[word]
        else:
            remedy = "Mend that line" if value is None else "For volts, give --threshold-v"
            raise ValueError(f'{self.wire} is "{cell[:40]}", and neither 0 nor 1. {remedy}')
        self.last_cell = cell
        self.last_change_us = at_us

    def _threshold_with_hysteresis_v(self) -> float:
        if not self.last_cell:
            return self._threshold_v
        margin_v = abs(self._threshold_v) * HYSTERESIS_FRACTION
        return self._threshold_v - margin_v if self.level else self._threshold_v + margin_v

    def _switch_to_volts(self) -> None:
        """Read this column as volts from now on, and say so in the capture's notes."""
        self._is_in_volts = True
        note = f"{self.wire} is in volts, and was taken as 1 above {self._threshold_v:g} V."
        self._file.capture.notes.append(note)


class _ResolutionEstimator:
    """Infers how finely a CSV file keeps time from the steps between its rows."""

    def __init__(self) -> None:
        self.has_simultaneous_changes = False
        """Whether a wire changed twice at one time, which shows that the times were rounded."""
        self._first_steps_us: list[int] = []
        self._previous_us = 0
        self._longest_step_us = 0
        self._common_divisor_us = 0

    def add_row_time(self, at_us: int) -> None:
        step_us = at_us - self._previous_us
        self._previous_us = at_us
        self._longest_step_us = max(self._longest_step_us, step_us)
        self._common_divisor_us = gcd(self._common_divisor_us, step_us)
        if at_us and len(self._first_steps_us) < PREVIEW_ROWS:
            self._first_steps_us.append(step_us)

    def resolution_us(self) -> int:
        has_enough_rows = len(self._first_steps_us) == PREVIEW_ROWS
        if has_enough_rows and self._has_row_for_each_sample():
            return self._longest_step_us
        has_round_times = has_enough_rows and self._common_divisor_us >= ROUNDING_EVIDENCE_US
        if self.has_simultaneous_changes or has_round_times:
            return self._common_divisor_us
        return 1

    def _has_row_for_each_sample(self) -> bool:
        """Return whether the first steps are about equal, apart from two at either extreme."""
        steps_us = sorted(self._first_steps_us)[2:-2]
        return steps_us[0] > 0 and steps_us[-1] <= 1.5 * steps_us[0] + 1


class _CsvReader:
    """Reads the header of a CSV file when it is created, and the rows in `records`."""

    def __init__(self, file: CaptureFile, chunks: Iterator[bytes]) -> None:
        self._file = file
        self._unterminated_line: str | None = None
        """The last line, if it has no line end."""
        self._estimator = _ResolutionEstimator()
        lines = chain.from_iterable(self._lines_by_chunk(chunks))
        self._header = read_header(file, lines)

        preview_lines = [self._header.first_data_line, *islice(lines, PREVIEW_ROWS)]
        self._data_lines = chain(preview_lines, lines)
        preview_rows = [split_cells(line, self._header.separator) for line in preview_lines]
        preview_rows = [row for row in preview_rows if not _is_blank(row)]
        data_width = _count_up_to_last_filled_cell(preview_rows[0])
        self._column_count = max(data_width, len(self._header.names))

        wire_by_column = self._assign_columns(data_width)
        unit_by_column = dict(enumerate(self._header.units))
        self.wires = list(wire_by_column.values())
        self._columns = {
            index: _Column(file, wire, unit_by_column.get(index, ""))
            for index, wire in wire_by_column.items()
        }
        first_times = [row[0] for row in preview_rows]
        self._us_per_time_unit = find_us_per_time_unit(file, self._header, first_times)
        file.capture.resolution_us = self._resolution_us

    def records(self) -> Iterator[LevelRecord]:
        """Yield the level in each cell that differs from the cell above it."""
        file = self._file
        line_number = self._header.line_count
        for line in self._data_lines:
            line_number += 1
            is_unterminated = line is self._unterminated_line
            cells = split_cells(line, self._header.separator)
            try:
                file_time_us = self._parse_time_us(cells)
                if file_time_us is None:
                    continue
                if is_unterminated and file.is_before_latest_time(file_time_us):
                    raise ValueError("the time is cut short")
                at_us = file.advance_clock(file_time_us)
                yield from self._changes_in_row(cells, at_us)
            except ValueError as error:
                if not is_unterminated:
                    raise file.error(f"on line {line_number:,}, {error}") from None
                file.mark_truncated(LAST_LINE_CUT_REASON)
                break
            self._estimator.add_row_time(at_us)
            if line_number % TICK_INTERVAL == 0:
                yield at_us, TICK, False
        if line_number == SPREADSHEET_ROW_LIMIT:
            file.capture.incomplete_reasons.append(
                "the file has just as many rows as a spreadsheet cuts one to"
            )

    def _changes_in_row(self, cells: list[str], at_us: int) -> Iterator[LevelRecord]:
        for index, column in self._columns.items():
            cell = cells[index] if index < len(cells) else ""
            if cell and cell == column.last_cell:
                continue
            if column.last_change_us == at_us:
                self._estimator.has_simultaneous_changes = True
            column.update(cell, at_us)
            yield at_us, column.wire, column.level

    def _resolution_us(self) -> float:
        return self._header.sample_period_us or self._estimator.resolution_us()

    def _lines_by_chunk(self, chunks: Iterator[bytes]) -> Iterator[list[str]]:
        """Yield the whole lines in each chunk, and carry the rest over to the next."""
        remainder = b""
        for chunk in chunks:
            data = remainder + chunk
            # A CR at the very end may be the first half of a CR LF.
            end = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
            remainder = data[end:]
            if len(remainder) > CHUNK_BYTES:
                raise self._file.error("it has no line ends, so it is not a capture")
            yield [decode_text(line) for line in data[:end].splitlines()]
        if remainder and not self._file.is_truncated:
            self._unterminated_line = decode_text(remainder.rstrip(b"\r"))
            yield [self._unterminated_line]

    def _assign_columns(self, data_width: int) -> dict[int, str]:
        """Return the wire of each column that is used. Unnamed columns go by their numbers."""
        file = self._file
        names = self._header.names
        if not names:
            if data_width == 3 and not file.options.channel_names:
                file.capture.notes.append("The columns were taken as time, actuator and contact.")
                return {1: "actuator", 2: "contact"}
            channels = [Channel(index, str(index + 1)) for index in range(1, data_width)]
            return assign_wires(file, channels)

        if data_width > len(names):
            raise file.error(
                "its rows have more cells than its header. If its numbers have decimal commas, "
                "save it with semicolons between the cells"
            )
        channels = []
        for index, name in enumerate(names[1:], start=1):
            is_padding = index >= data_width and not name
            if not is_padding and name not in RIGOL_EXTRA_HEADINGS:
                channels.append(Channel(index, name))
        return assign_wires(file, channels)

    def _parse_time_us(self, cells: list[str]) -> int | None:
        """Return a row's time, or None if the row is blank. Raise ValueError for a bad row."""
        if not cells:
            return None
        if len(cells) > self._column_count and not _is_blank(cells[self._column_count :]):
            raise ValueError("there are more cells than columns. Mend that line")
        value = parse_number(cells[0])
        if value is not None:
            # The product could be infinite, which cannot be rounded.
            return round(min(max(value * self._us_per_time_unit, -1e30), 1e30))
        if _is_blank(cells):
            return None
        time_us = parse_timestamp_us(cells[0])
        if time_us is None:
            raise ValueError(f'"{cells[0][:40]}" is not a time. Mend that line, or take it out')
        return time_us


def _is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def _count_up_to_last_filled_cell(cells: list[str]) -> int:
    return max(number for number, cell in enumerate(cells, start=1) if cell.strip())
