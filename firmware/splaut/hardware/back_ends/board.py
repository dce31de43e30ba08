"""A gpiozero board for a chip that is only a row of numbered lines."""

from gpiozero import BoardInfo, HeaderInfo, PinInfo


def board_of(label: str, line_count: int) -> BoardInfo:
    pins = {
        line: PinInfo(
            number=line,
            name=f"GPIO{line}",
            names=frozenset({line, f"GPIO{line}"}),
            pull="",
            row=line + 1,
            col=1,
            interfaces=frozenset({"gpio"}),
        )
        for line in range(line_count)
    }
    header = HeaderInfo(name=label, rows=line_count, columns=1, pins=pins)
    return BoardInfo(
        **dict.fromkeys(BoardInfo._fields) | {"model": label, "headers": {label: header}}
    )
