"""Jumper wires between simulated chips: python jumpers.py FROM TO [FROM TO ...]

Each argument is the sysfs folder of a line.
"""

import os
import sys
import time

COPY_INTERVAL_S = 0.02

if __name__ == "__main__":
    wires = {
        os.open(f"{source}/value", os.O_RDONLY): os.open(f"{target}/pull", os.O_WRONLY)
        for source, target in zip(sys.argv[1::2], sys.argv[2::2], strict=True)
    }
    copied_levels = {}
    while True:
        for source, target in wires.items():
            if (level := os.pread(source, 1, 0)) != copied_levels.get(source):
                os.pwrite(target, b"pull-up" if level == b"1" else b"pull-down", 0)
                copied_levels[source] = level
        time.sleep(COPY_INTERVAL_S)
