// The Pico's chip, from rp2040js.

import { readFileSync, writeFileSync } from "node:fs";

import { randomBit, registers } from "./peripherals.mjs";
import { Processor, shareWith } from "./processor.mjs";

export const PACKAGE = "rp2040js";
export const PORTS = { watchdog: 0x40058000, pwm: 0x40050000, i2cRequest: 32 };
const RANDOM_BIT = 0x40060000;
const REGULATOR = 0x40064000;
const [REGULATOR_AT_RESET, SELECTS_1_15_V] = [0xb1, 12];
const [RATED_HZ, RATED_AT_1_15_V_HZ] = [133e6, 200e6];

// A real chip beyond its rating fails now and then. This one always does.
function holdToRating(chip) {
  const words = registers(chip, REGULATOR);
  words[0] = REGULATOR_AT_RESET;
  chip.addClockListener((hertz) => {
    const rated = ((words[0] >> 4) & 15) >= SELECTS_1_15_V ? RATED_AT_1_15_V_HZ : RATED_HZ;
    if (hertz <= rated) return;
    writeFileSync(2, `${hertz / 1e6} MHz is beyond the chip's rating at this core voltage`);
    process.exit(1);
  });
}

export function powerUp({ RP2040 }, options, flash, romRoutines, seed) {
  shareWith(RP2040);
  const chip = new RP2040();
  chip.loadBootrom(new Uint32Array(new Uint8Array(readFileSync(options.rom)).buffer));
  chip.flash.set(flash);
  chip.core.PC = 0x10000000;
  chip.onBreak = () => {
    throw new Error(`the processor stopped at a breakpoint at 0x${chip.core.PC.toString(16)}`);
  };
  holdToRating(chip);
  const processor = new Processor(chip, options.image_bytes, options.translate);
  const routines = romRoutines(chip, () => processor.cache.flush());
  for (let entry = chip.readUint16(0x14); chip.readUint16(entry); entry += 4) {
    const routine = routines[String.fromCharCode(chip.readUint8(entry), chip.readUint8(entry + 1))];
    if (routine) processor.replace(chip.readUint16(entry + 2), routine);
  }
  randomBit(chip, RANDOM_BIT, seed);
  return { chip, processor };
}

// One instruction of a PIO state machine. Gives the cycles of the system's clock that it takes.
export function stepPio(machine) {
  const before = machine.cycles;
  machine.step();
  return Math.max(1, machine.cycles - before) * (machine.clockDivInt + machine.clockDivFrac / 256);
}
