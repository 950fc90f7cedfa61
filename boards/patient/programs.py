"""The two PIO programs."""
# The assembler lends its own names to these functions.
# mypy: disable-error-code="name-defined, untyped-decorator, misc, call-overload, index, arg-type"
# ruff: noqa: F821

from rp2 import PIO, asm_pio


@asm_pio()
def metronome() -> None:
    """An interrupt every four cycles."""
    irq(rel(0))[3]


@asm_pio(fifo_join=PIO.JOIN_RX)
def stopwatch() -> None:
    """While the patient relay's line is high, gives a word and an interrupt as the bridge changes.

    The word holds the four switches, and below them a count that falls by one every eight cycles.
    A change takes eight more, which are not counted. The count lives in OSR, the switches in Y.
    """
    set(y, 0)
    wrap_target()
    wait(1, pin, 7)
    mov(isr, null)
    in_(pins, 4)
    mov(x, isr)
    jmp(x_not_y, "changed")
    label("count")
    mov(x, osr)
    jmp(x_dec, "keep")
    label("keep")
    mov(osr, x)
    wrap()
    label("changed")
    mov(y, x)
    in_(osr, 28)
    push(noblock)
    irq(rel(0))
    jmp("count")[3]
