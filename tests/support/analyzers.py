"""An analyzer's end of a serial line."""

import os
import select
import tty
from contextlib import suppress


class Analyzer:
    def __init__(self):
        self.end, self.other_end = os.openpty()
        tty.setraw(self.other_end)
        self.path = os.ttyname(self.other_end)

    def config(self, rest):
        return f'[instrument]\ndriver = "serial"\nport = "{self.path}"\n{rest}'

    def say(self, text):
        os.write(self.end, text.encode())

    def has_heard(self, within_s):
        return bool(select.select([self.end], [], [], within_s)[0])

    def heard(self):
        assert self.has_heard(30)
        return os.read(self.end, 100)

    def unplug(self):
        for each in (self.end, self.other_end):
            with suppress(OSError):
                os.close(each)
        self.end = self.other_end = -1
