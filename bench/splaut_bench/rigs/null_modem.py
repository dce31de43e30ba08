"""Two ptys joined back to back, like two serial ports and a cable."""

import os
import select
import threading
import tty
from contextlib import suppress
from typing import Self


class NullModem:
    def __init__(self) -> None:
        self.cut = False
        self._open = True
        self._ptys = [os.openpty(), os.openpty()]
        for master, slave in self._ptys:
            tty.setraw(slave)  # a new pty echoes
            os.set_blocking(master, False)
        self.ports = [os.ttyname(slave) for _, slave in self._ptys]
        self._copier = threading.Thread(target=self._copy, daemon=True)

    def __enter__(self) -> Self:
        self._copier.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._open = False
        self._copier.join()
        for pty in self._ptys:
            for fd in pty:
                os.close(fd)

    def _copy(self) -> None:
        one, other = (master for master, _ in self._ptys)
        while self._open:
            for source in select.select([one, other], [], [], 0.1)[0]:
                with suppress(BlockingIOError):  # nobody is reading, so the bytes are lost
                    data = os.read(source, 4096)
                    if not self.cut:
                        os.write(other if source == one else one, data)
