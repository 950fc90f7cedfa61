"""Time since something happened, and time until something is due. A new timer is running."""


class Clock:
    now_ms = 0  # of the step under way, since power-on


class Timer:
    def __init__(self, clock: Clock, length_ms: int = 0) -> None:
        self._clock = clock
        self.start(length_ms)

    def start(self, length_ms: int = 0) -> None:
        self._began_ms, self._length_ms = self._clock.now_ms, length_ms

    def elapsed_ms(self) -> int:
        return self._clock.now_ms - self._began_ms

    def left_ms(self) -> int:
        return max(0, self._length_ms - self.elapsed_ms())
