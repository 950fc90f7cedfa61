// Runs rp2040js's core faster, by turning the interpreter image's hot code into JavaScript.

import { Cache, LINE_SHIFT, SETS } from "./cache.mjs";
import { decode } from "./thumb.mjs";
import { Timekeeper } from "./timekeeper.mjs";

const FLASH = 0x10000000;
const RAM = 0x20000000;
const CODE_BYTES = 1 << 20; // of each of ROM, flash and RAM
const HOT_VISITS = 100;
const REGION_INSTRUCTIONS = 100;
// Interrupts and the clock are looked at every microsecond or two.
const BURST_CYCLES = 250;
const VARIABLES = [...Array.from({ length: 15 }, (_, i) => `r${i}`), "pc", "n", "z", "c", "v"];
const [LR, PC, N, Z, C, V, WAIT_STATES] = [14, 15, 16, 17, 18, 19, 20];

const inFlash = (address) => address >>> 24 === FLASH >>> 24;
const indexOf = (address) => ((address >>> 28) * CODE_BYTES + (address & (CODE_BYTES - 1))) >> 1;

// The instructions reached from `entry` by direct branches, and those that a branch lands on.
function explore(chip, entry) {
  const [found, labels] = [new Map(), new Set([entry])];
  for (let at of labels) {
    while (!found.has(at) && found.size < REGION_INSTRUCTIONS) {
      const instruction = decode(chip, at);
      if (!instruction) break;
      found.set(at, instruction);
      if (instruction.target) labels.add(instruction.target);
      if (instruction.leaves || (instruction.target && !instruction.condition)) break;
      at += 2;
    }
  }
  return [found, [...labels].filter((at) => found.has(at))];
}

// Nearly always the line is the newer of its set, and then there is nothing to do.
function fetch(address) {
  const line = address >>> LINE_SHIFT;
  return inFlash(address) ? `if(newer[${line & (SETS - 1)}]!==${line})cached(${address});` : "";
}

function translate(chip, entry) {
  const [found, labels] = explore(chip, entry);
  if (!found.size) return null;
  const leave = (to) => `pc=${to};break run;`;
  const jump = (from, to) => {
    if (!labels.includes(to)) return leave(to);
    const yields = to <= from ? `if(cycles>${BURST_CYCLES}){${leave(to)}}` : "";
    return `${yields}label=${labels.indexOf(to)};continue run;`;
  };
  let body = "";
  for (const at of [...found.keys()].sort((a, b) => a - b)) {
    const { code, cycles, leaves, target, condition, alsoReads } = found.get(at);
    if (labels.includes(at)) body += `case ${labels.indexOf(at)}:`;
    if (labels.includes(at) || at % (1 << LINE_SHIFT) === 0) body += fetch(at);
    if (alsoReads) body += fetch(alsoReads);
    body += `${code}cycles=(cycles+${cycles})|0;`;
    if (target) body += `if(${condition ?? true}){cycles=(cycles+1)|0;${jump(at, target)}}`;
    if (leaves) body += "break run;";
    else if (!found.has(at + 2)) body += leave(at + 2);
  }
  const each = (pattern, statement) =>
    [...new Set(body.match(pattern))].map((name) => statement(name, VARIABLES.indexOf(name))).join("");
  const loads = each(/\b(r\d+|pc|[nzcv])\b/g, (name, i) => `let ${name}=state[${i}];`);
  const stores = each(/\b(r\d+|pc|[nzcv])(?==[^=])/g, (name, i) => `state[${i}]=${name};`);
  return `let a=0,b=0,base=0,label=0,cycles=0;${loads}run:for(;;)switch(label){${body}}${stores}return cycles;`;
}

// The registers and flags, shared by the translated code and rp2040js's own core.
const state = new Int32Array(WAIT_STATES + 1);

const cache = new Cache();
let shared = false;

function cached(address) {
  if (inFlash(address)) state[WAIT_STATES] += cache.read(address);
}

// Call this before making the chip: changing a finished object would make it slow.
export function shareWith(Chip) {
  if (shared) return;
  shared = true;
  const Core = new Chip().core.constructor;
  for (const name of ["readUint8", "readUint16", "readUint32"]) {
    const read = Core.prototype[name];
    Core.prototype[name] = function (address) {
      cached(address);
      return read.call(this, address);
    };
  }
  const flag = (index, test, set, clear) => ({
    get: () => test(state[index]),
    set: (on) => (state[index] = on ? set : clear),
  });
  Object.defineProperties(Core.prototype, {
    N: flag(N, (word) => word < 0, -1, 0),
    Z: flag(Z, (word) => word === 0, 0, 1),
    C: flag(C, (word) => word !== 0, 1, 0),
    V: flag(V, (word) => word < 0, -1, 0),
  });
}

function memoryOf(chip) {
  const memory = { state, cached, newer: cache.newer };
  for (const [bits, View] of [[8, Uint8Array], [16, Uint16Array], [32, Int32Array]]) {
    const [flash, rom] = [new View(chip.flash.buffer), new View(chip.bootrom.buffer)];
    const [read, write] = [chip[`readUint${bits}`], chip[`writeUint${bits}`]];
    memory[`ram${bits}`] = new View(chip.sram.buffer);
    memory[`read${bits}`] = (address) => {
      cached(address);
      if (inFlash(address)) return flash[(address - FLASH) >> (bits >> 4)];
      if (address >>> 14 === 0) return rom[address >> (bits >> 4)];
      state[WAIT_STATES] += chip.core.cyclesIO(address) - 1;
      return read.call(chip, address >>> 0) | 0;
    };
    memory[`write${bits}`] = (address, value) => {
      state[WAIT_STATES] += chip.core.cyclesIO(address, true) - 1;
      write.call(chip, address >>> 0, value >>> 0);
    };
  }
  return memory;
}

export class Processor extends Timekeeper {
  // With `translating` off, every instruction goes through rp2040js: the reference for tests.
  constructor(chip, imageBytes, translating) {
    super(chip.clock, chip.core, chip.clkSys);
    chip.addClockListener((hertz) => (this.nanosPerCycle = 1e9 / hertz));
    this.chip = chip;
    this.cache = cache;
    cache.flush();
    this.image = Buffer.from(chip.flash.buffer, 0, imageBytes);
    this.translating = translating;
    state.set(chip.core.registers);
    chip.core.registers = new Uint32Array(state.buffer, 0, 16);
    this.memory = memoryOf(chip);
    this.visits = new Uint8Array(indexOf(3 << 28));
    this.slots = new Uint16Array(indexOf(3 << 28));
    this.regions = [null];
  }

  // Calls `routine(r0, r1, r2)`, which gives the time it takes, for the function at `address`.
  replace(address, routine) {
    this.slots[indexOf(address)] = this.regions.length;
    this.regions.push(() => {
      state[PC] = state[LR];
      this.stall(routine(state[0], state[1], state[2]));
      return BURST_CYCLES;
    });
  }

  // Start-up copies part of the image to RAM, where it stays. Code on the heap may change.
  isFixed(address) {
    if (address < RAM) return true;
    return this.image.includes(this.chip.sram.subarray(address - RAM, address - RAM + 64));
  }

  // Counts a visit, and tells whether the code there has now been translated.
  visit(address, index) {
    if (this.visits[index] === HOT_VISITS || ++this.visits[index] < HOT_VISITS) return false;
    const source = this.translating && this.isFixed(address) && translate(this.chip, address);
    if (!source) return false;
    const make = new Function(...Object.keys(this.memory), `return (function(){${source}})`);
    this.slots[index] = this.regions.length;
    this.regions.push(make(...Object.values(this.memory)));
    return true;
  }

  // Runs until an interrupt may be due or the clock must catch up, and gives the cycles taken.
  burst() {
    const { core, slots, regions } = this;
    let cycles = 0;
    state[PC] &= ~1;
    do {
      const address = state[PC];
      const index = indexOf(address);
      if (slots[index] || this.visit(address, index)) cycles += regions[slots[index]]();
      else cycles += core.executeInstruction();
      if (state[PC] < 0) core.BXWritePC(state[PC] >>> 0); // the return from an interrupt
      state[PC] &= ~1;
    } while (cycles < BURST_CYCLES && !core.interruptsUpdated && !core.waiting);
    cycles += state[WAIT_STATES];
    state[WAIT_STATES] = 0;
    return cycles;
  }
}
