// The Pico 2's chip, from rp2350js. Its cycle counts are approximate, and it has no flash cache.

import { createRequire } from "node:module";

import { mendFpu } from "./fpu.mjs";
import { mendGpioCoprocessor } from "./gpioc.mjs";
import { randomBit } from "./peripherals.mjs";
import { Timekeeper } from "./timekeeper.mjs";

export const PACKAGE = "rp2350js";
export const PORTS = { watchdog: 0x400d8000, pwm: 0x400a8000, i2cRequest: 44 };
const [RANDOM_BIT, RANDOM_WORDS] = [0x400e8000, 0x400f0000];
const HERTZ = 150e6;
const BURST_CYCLES = 250;
const ROM_BYTES = 32 << 10;
const [LR, PC] = [14, 15];
// In an entry of the ROM's table: the routine has a form for secure Arm code, and for RISC-V.
const ARM_SECURE = 4;
const RISC_V_FORMS = 3;
const [POWER_STATES, FORCED_OFF, SECOND_CORE] = [0x40018000, 4, 1 << 24];

class Processor extends Timekeeper {
  constructor(chip) {
    super(chip.clock, chip.core[0], HERTZ);
    this.routines = new Map();
  }

  replace(address, routine) {
    this.routines.set(address & ~1, routine);
  }

  burst() {
    const { core } = this;
    const { r } = core.regs;
    let cycles = 0;
    while (cycles < BURST_CYCLES && !core.waiting) {
      if (r[PC] < ROM_BYTES && this.routines.has(r[PC])) {
        this.stall(this.routines.get(r[PC])(r[0], r[1], r[2]));
        r[PC] = r[LR] & ~1;
        break;
      }
      cycles += core.executeInstruction();
    }
    return cycles;
  }
}

// A soft reset switches the second core off and on, and waits for its boot ROM to answer with a
// zero. That core never runs here, and the emulator lacks its power switch.
function answerForSecondCore(chip) {
  const states = chip.peripherals[POWER_STATES >>> 12];
  const write = states.writeUint32.bind(states);
  states.writeUint32 = (offset, value) => {
    if (offset !== FORCED_OFF) return write(offset, value);
    if (states.frceOff & ~value & SECOND_CORE) chip.sio.sioCore[0].rxFIFO.push(0);
    states.frceOff = value;
  };
}

export function powerUp({ RP2350 }, options, flash, romRoutines, seed) {
  const part = (name) => createRequire(import.meta.url)(`${options.modules}/${PACKAGE}/dist/cjs/cortex-m33/${name}`);
  mendFpu(part("execute-fpu.js"));
  mendGpioCoprocessor(part("coprocessor.js"));
  const chip = new RP2350({ coreArch: "arm" });
  chip.clkSys = chip.clkPeri = HERTZ;
  chip.flash.set(flash);
  chip.reset();
  // The watchdog is the RP2040's, which by an erratum counts twice a microsecond.
  chip.watchdog.timer.frequency = 1e6;
  answerForSecondCore(chip);
  randomBit(chip, RANDOM_BIT, seed);
  chip.peripherals[RANDOM_WORDS >>> 12].state = seed | 1;
  const processor = new Processor(chip);
  const routines = romRoutines(chip, () => {});
  const ones = (bits) => [...bits.toString(2)].filter((bit) => bit === "1").length;
  for (let entry = chip.readUint16(0x14); chip.readUint16(entry); ) {
    const name = String.fromCharCode(chip.readUint8(entry), chip.readUint8(entry + 1));
    const forms = chip.readUint16(entry + 2);
    if (routines[name] && forms & ARM_SECURE) {
      processor.replace(chip.readUint16(entry + 4 + 2 * ones(forms & RISC_V_FORMS)), routines[name]);
    }
    entry += 4 + 2 * ones(forms);
  }
  return { chip, processor };
}

// One cycle of a PIO state machine's own clock. Gives the cycles of the system's that it takes.
export function stepPio(machine) {
  machine.curClockPhase = machine.clockDiv - 256;
  machine.step();
  return machine.clockDiv / 256;
}
