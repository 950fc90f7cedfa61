// What rp2040js 1.4.3 lacks or has wrong: flash writes, bus timing, the PIO clock, the ADC's turns.

const PAGE_BYTES = 256;
const PAGE_NANOS = 400e3; // W25Q16JV, typical
const SECTOR_BYTES = 4096;
const I2C_DREQ = 32;
const PWM_FUNCTION = 4;

// The boot ROM's flash routines. Their caller has turned interrupts off; DMA goes on meanwhile.
export function mendFlash(chip, processor, eraseNanos) {
  const routines = {
    RE(offset, count) {
      chip.flash.fill(0xff, offset, offset + count);
      return (eraseNanos * count) / SECTOR_BYTES;
    },
    RP(offset, source, count) {
      for (let i = 0; i < count; i++) chip.flash[offset + i] &= chip.readUint8(source + i);
      return (PAGE_NANOS * count) / PAGE_BYTES;
    },
    IF: () => 0,
    EX: () => 0,
    FC: () => 0,
  };
  for (let entry = chip.readUint16(0x14); chip.readUint16(entry); entry += 4) {
    const routine = routines[String.fromCharCode(chip.readUint8(entry), chip.readUint8(entry + 1))];
    if (routine) processor.replace(chip.readUint16(entry + 2), routine);
  }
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
export function mendPio(chip) {
  for (const pio of chip.pio) {
    const wakers = pio.machines.map((machine) => {
      let running = false;
      const alarm = chip.clock.createAlarm(() => {
        const before = machine.cycles;
        if (machine.enabled) machine.step();
        pio.checkChangedPins();
        running = machine.enabled && !machine.waiting;
        const divider = machine.clockDivInt + machine.clockDivFrac / 256;
        if (running) alarm.schedule((Math.max(1, machine.cycles - before) * divider * 1e9) / chip.clkSys);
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
  }
}

function registers(chip, base, read) {
  const Peripheral = Object.getPrototypeOf(chip.adc.constructor);
  const peripheral = new Peripheral(chip, "");
  const words = new Uint32Array(1024);
  peripheral.readUint32 = read ?? ((offset) => words[(offset & 0xfff) >> 2]);
  peripheral.writeUint32 = (offset, value) => (words[offset >> 2] = value);
  chip.peripherals[base >>> 12] = peripheral;
  return words;
}

// Single edges at 20 kHz would cost more than the processor. Gives [pin, hertz, duty] for each output.
export function averagePwm(chip) {
  const words = registers(chip, 0x40050000);
  return () =>
    chip.gpio.flatMap(({ index, functionSelect }) => {
      if (functionSelect !== PWM_FUNCTION) return [];
      const [control, divider, , levels, top] = words.subarray(5 * ((index >> 1) & 7));
      const level = (levels >>> (16 * (index & 1))) & 0xffff;
      const hertz = (16 * chip.clkSys) / (divider || 16) / (top + 1);
      return control & 1 && level ? [[index, hertz, Math.min(1, level / (top + 1))]] : [];
    });
}

// The ring oscillator's random bit, seeded so that a run can be repeated.
export function mendRandomBit(chip, seed) {
  registers(chip, 0x40060000, () => (seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 31);
}

// Gives each byte its time on the wire, adds the DMA request, and passes transfers to `parts`.
export function wireI2c(chip, index, parts) {
  const bus = chip.i2c[index];
  let [address, written, done] = [0, [], null];
  const request = () => chip.dma[bus.txFIFO.itemCount < 8 ? "setDREQ" : "clearDREQ"](I2C_DREQ + 2 * index);
  const alarm = chip.clock.createAlarm(() => {
    done();
    request();
  });
  const afterByte = (action) => {
    done = action;
    alarm.schedule((9e9 * (bus.sclHighPeriod + bus.sclLowPeriod)) / chip.clkSys);
  };
  const flush = () => {
    if (written.length) parts.write(address, written);
    written = [];
  };
  bus.onConnect = (target) => {
    flush();
    address = target;
    afterByte(() => bus.completeConnect(parts.answers(target)));
  };
  bus.onWriteByte = (byte) => {
    written.push(byte);
    afterByte(() => bus.completeWrite(true));
  };
  bus.onReadByte = () => afterByte(() => bus.completeRead(parts.read(address)));
  bus.onStop = () => {
    flush();
    bus.completeStop();
  };
  const write = bus.writeUint32.bind(bus);
  bus.writeUint32 = (offset, value) => {
    // After an abort the real controller discards commands until the abort is cleared.
    if (offset !== 0x10 || !(bus.intRaw & 0x40)) write(offset, value);
    request();
  };
  // The SDK waits for "transmit empty", which it sets up to mean that the byte has left the wire.
  const read = bus.readUint32.bind(bus);
  bus.readUint32 = (offset) => {
    if (offset !== 0x34) return read(offset);
    return (read(offset) & ~0x10) | (bus.txFIFO.empty && !bus.busy ? 0x10 : 0);
  };
}

// Feeds a UART at its baud rate. Bytes that find its FIFO full are lost, as in a flash erase.
export function pacedReceiver(chip, uart) {
  // rp2040js never lets the transmit interrupt be cleared, and its FIFO never fills to need one.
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
