// What both emulators lack or have wrong: flash writes, UART timing, the PIO clock, the ADC's turns.

const PAGE_BYTES = 256;
const PAGE_NANOS = 400e3; // W25Q16JV, typical
const SECTOR_BYTES = 4096;
const PWM_FUNCTION = 4;

// The boot ROM's flash routines. Their caller has turned interrupts off; DMA goes on meanwhile.
// Each gives the time that it takes.
export function flashRoutines(chip, eraseNanos, onErase, flushCache) {
  return {
    RE(offset, count) {
      onErase(count / SECTOR_BYTES);
      chip.flash.fill(0xff, offset, offset + count);
      return (eraseNanos * count) / SECTOR_BYTES;
    },
    RP(offset, source, count) {
      for (let i = 0; i < count; i++) chip.flash[offset + i] &= chip.readUint8(source + i);
      return (PAGE_NANOS * count) / PAGE_BYTES;
    },
    IF: () => 0,
    EX: () => 0,
    FC() {
      flushCache();
      return 0;
    },
  };
}

// Noise by Box and Muller, seeded so that a run can be repeated.
export function gaussian(seed) {
  const uniform = () => ((seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 0) / 2 ** 32;
  return () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
}

// Noise, and then the table of codes.
export function converter(table, stepsPerCode, noiseCodes) {
  const noise = gaussian(1);
  return (input) => {
    const step = Math.floor((input + noiseCodes * noise()) * stepsPerCode);
    return table[Math.min(Math.max(step, 0), table.length - 1)];
  };
}

// A filtered PWM line: its mean moves in a straight line over this stretch, and carries a ripple.
export function filtered({ from_us, to_us, codes: [first, last], ripple, hertz }, nowUs) {
  const mean = first + ((last - first) * (nowUs - from_us)) / (to_us - from_us);
  return mean + ripple * Math.sin((2 * Math.PI * hertz * nowUs) / 1e6);
}

export function mendAdc({ adc }, convert) {
  Object.defineProperty(adc, "activeChannel", {
    get: () => (adc.cs >> 12) & 7,
    set: (channel) => (adc.cs = (adc.cs & ~(7 << 12)) | (channel << 12)),
  });
  const start = adc.onADCRead;
  adc.onADCRead = (channel) => {
    adc.channelValues[channel] = convert(channel);
    start(channel);
  };
}

// Steps each state machine by its own clock divider, not by the host's timers.
// Gives a function to call when an input has changed, for one may be waiting on it.
export function mendPio(chip, step) {
  const all = [];
  for (const pio of chip.pio) {
    const wakers = pio.machines.map((machine) => {
      let running = false;
      const alarm = chip.clock.createAlarm(() => {
        const cycles = machine.enabled ? step(machine) : 0;
        pio.checkChangedPins();
        running = machine.enabled && !machine.waiting;
        if (running) alarm.schedule((cycles * 1e9) / chip.clkSys);
      });
      return () => {
        if (!running && machine.enabled) alarm.schedule(0);
        running ||= machine.enabled;
      };
    });
    const write = pio.writeUint32.bind(pio);
    pio.run = () => {};
    pio.writeUint32 = (offset, value) => {
      write(offset, value);
      pio.checkChangedPins();
      for (const wake of wakers) wake();
    };
    all.push(...wakers);
  }
  return () => all.forEach((wake) => wake());
}

export function registers(chip, base, read) {
  const Peripheral = Object.getPrototypeOf(chip.adc.constructor);
  const peripheral = new Peripheral(chip, "");
  const words = new Uint32Array(1024);
  peripheral.readUint32 = read ?? ((offset) => words[(offset & 0xfff) >> 2]);
  peripheral.writeUint32 = (offset, value) => (words[offset >> 2] = value);
  chip.peripherals[base >>> 12] = peripheral;
  return words;
}

// A ring oscillator's random bit.
export function randomBit(chip, base, seed) {
  registers(chip, base, () => (seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 31);
}

// Single edges at 20 kHz would cost more than the processor. Gives [pin, hertz, duty] for each output.
export function averagePwm(chip, base) {
  const words = registers(chip, base);
  return () =>
    chip.gpio.flatMap(({ index, functionSelect }) => {
      if (functionSelect !== PWM_FUNCTION) return [];
      const [control, divider, , levels, top] = words.subarray(5 * ((index >> 1) & 7));
      const level = (levels >>> (16 * (index & 1))) & 0xffff;
      const hertz = (16 * chip.clkSys) / (divider || 16) / (top + 1);
      return control & 1 && level ? [[index, hertz, Math.min(1, level / (top + 1))]] : [];
    });
}

// Feeds a UART at its baud rate. Bytes that find its FIFO full are lost, as in a flash erase.
export function pacedReceiver(chip, uart) {
  // The emulator never lets the transmit interrupt be cleared, and its FIFO never fills to need one.
  uart.checkInterrupts = () => chip.setInterrupt(uart.irq, !!(uart.interruptStatus & uart.interruptMask));
  const queue = [];
  const next = () => alarm.schedule(uart.enabled ? 10e9 / uart.baudRate : 0);
  const alarm = chip.clock.createAlarm(() => {
    const byte = queue.shift();
    if (uart.enabled && !uart.rxFIFO.full) uart.feedByte(byte);
    if (queue.length) next();
  });
  return (bytes) => {
    if (bytes.length && !queue.length) next();
    queue.push(...bytes);
  };
}
