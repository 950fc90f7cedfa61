// A chip that moves only when told: one JSON line in, one stretch of time, one JSON line out.
// chip.py is the other end. Bytes travel as hexadecimal text.

import { createHash } from "node:crypto";
import { readFileSync, readSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";

import { Breakout } from "./breakout.mjs";
import { BareBus, wireI2c } from "./i2c.mjs";
import { averagePwm, converter, filtered, flashRoutines, mendAdc, mendPio, pacedReceiver } from "./peripherals.mjs";

const options = JSON.parse(process.argv[2]);
const model = await import(`./${options.chip}.mjs`);
const emulator = createRequire(`${options.modules}/`)(model.PACKAGE);
const { USBCDC, GPIOPinState } = emulator;
const codes = new Uint16Array(new Uint8Array(readFileSync(options.codes)).buffer);
const convert = converter(codes, options.steps_per_code, options.noise_codes);
const FIRST_ANALOG_PIN = 26;
const firstFlash = readFileSync(options.flash);

const chunk = Buffer.alloc(1 << 16);
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const send = (message) => writeFileSync(1, `${JSON.stringify(message)}\n`);

function receive() {
  let line = "";
  while (!line.endsWith("\n")) {
    const count = readSync(0, chunk);
    if (!count) process.exit(0);
    line += chunk.toString("latin1", 0, count);
  }
  return JSON.parse(line);
}

let order = { analog: [0, 0, 0, 0, 0], levels: {}, i2c: [] };
let events = []; // [kind, ...values] since the last message
let startNanos = 0; // of the last reset
let toUsb = [];
let wakePio = () => {};
const answers = (address) => !bareBus.stuckClocks && order.i2c.includes(address);
const bareBus = new BareBus(answers);
const breakout = options.breakout && new Breakout(options.breakout);

function ask(message) {
  send({ ...message, events });
  events = [];
  return receive();
}

function powerUp(flash, resetReason) {
  const erased = (sectors) => events.push(["erase", sectors]);
  const routines = (chip, flushCache) => flashRoutines(chip, options.erase_ms * 1e6, erased, flushCache);
  // A run can be repeated, and yet a chip that starts with other files draws other random numbers.
  const seed = createHash("sha256").update(flash).update(`${startNanos}`).digest().readInt32LE();
  const { chip, processor } = model.powerUp(emulator, options, flash, routines, seed);
  const now = () => (startNanos + chip.clock.nanos) / 1000;
  chip.logger = { debug() {}, info() {}, warn() {}, error() {} };
  const watchdog = chip.peripherals[model.PORTS.watchdog >>> 12];
  watchdog.reason = resetReason;
  watchdog.onWatchdogTrigger = () => {
    watchdog.alarm.enable = false; // or it would fire for ever at this same instant
    processor.halted = true;
  };

  wakePio = mendPio(chip, model.stepPio);
  mendAdc(chip, (channel) => {
    const input = order.analog[channel];
    if (input === null) return convert(chip.gpio[FIRST_ANALOG_PIN + channel].pullupEnabled ? Infinity : 0);
    if (typeof input === "number") return convert(input);
    if ("ripple" in input) return convert(filtered(input, now()));
    const high = (pin) => chip.gpio[pin].value === GPIOPinState.High;
    return convert(input.codes[input.select.reduce((sum, pin, bit) => sum + (high(pin) << bit), 0)]);
  });
  for (const index of [0, 1]) {
    wireI2c(chip, index, model.PORTS.i2cRequest, {
      answers(address) {
        bareBus.learn(chip.gpio);
        return answers(address);
      },
      write: (address, bytes) => events.push(["i2c", address, hex(bytes)]),
      read: (address) => ask({ i2c_read: address }),
    });
    chip.uart[index].onByte = (byte) => events.push(["uart", index, byte]);
  }
  for (const pin of chip.gpio) {
    pin.addListener((value, before) => {
      if (breakout?.carries(pin)) return;
      const high = value === GPIOPinState.High;
      if (high || before === GPIOPinState.High) events.push(["pin", pin.index, high, now()]);
      settle(pin);
      if (value === GPIOPinState.Low && bareBus.pins.includes(pin.index)) {
        bareBus.fell(pin.index, (index) => chip.gpio[index].value === GPIOPinState.Low);
        settle(chip.gpio[bareBus.pins[0]]);
      }
    });
  }
  const is = (state) => (index) => chip.gpio[index].value === state;
  breakout?.connect(chip, now, is(GPIOPinState.High), is(GPIOPinState.Low), settle);
  const board = { chip, processor, watchdog, pwm: averagePwm(chip, model.PORTS.pwm), usb: null };
  board.receivers = chip.uart.map((uart) => pacedReceiver(chip, uart));
  if (options.usb) {
    const usb = new USBCDC(chip.usbCtrl);
    usb.onSerialData = (bytes) => events.push(["usb", hex(bytes)]);
    usb.onDeviceConnected = () => (board.usb = usb);
  }
  return board;
}

// A pin that nothing outside drives follows its own pull or output.
function settle(pin) {
  const own = pin.value === GPIOPinState.InputPullUp || pin.value === GPIOPinState.High;
  const level = !bareBus.pullsDown(pin.index) && (order.levels[pin.index] ?? breakout?.levels[pin.index] ?? own);
  if (level === pin.rawInputValue) return;
  pin.setInputValue(level);
  wakePio();
}

// Another chip's edge, at its own time within this stretch.
function planEdge(chip, [index, high, atUs]) {
  const alarm = chip.clock.createAlarm(() => {
    order.levels[index] = high;
    settle(chip.gpio[index]);
  });
  alarm.schedule(Math.max(0, atUs * 1000 - startNanos - chip.clock.nanos));
}

// What the chip does to each pin, as one letter: see DRIVES in chip.py.
const LETTERS = {
  [GPIOPinState.Low]: "0",
  [GPIOPinState.High]: "1",
  [GPIOPinState.InputPullUp]: "u",
  [GPIOPinState.InputPullDown]: "d",
};
const drives = ({ gpio }) => gpio.reduce((text, { value }) => text + (LETTERS[value] ?? "z"), "");

function reset({ chip, watchdog }) {
  startNanos += chip.clock.nanos;
  for (const { index, value } of chip.gpio) {
    if (value === GPIOPinState.High) events.push(["pin", index, false, startNanos / 1000]);
  }
  events.push(["reset"]);
  toUsb = [];
  return powerUp(chip.flash.subarray(0, firstFlash.length), watchdog.reason);
}

let board = powerUp(firstFlash, 0);
for (order = receive(); ; ) {
  if (order.reset) board = reset(board);
  const { chip, processor, usb, receivers } = board;
  if (order.held_bus) bareBus.stick(order.held_bus);
  breakout?.follow(order.breakout, (startNanos + chip.clock.nanos) / 1000);
  chip.gpio.forEach(settle);
  order.uart.forEach((text, index) => receivers[index](Buffer.from(text, "hex")));
  if (order.usb) toUsb = toUsb.concat([...Buffer.from(order.usb, "hex")]);
  if (usb && toUsb.length) {
    // The last byte goes in by the call that starts a transfer, so that packets are full.
    const bytes = toUsb.splice(0, usb.txFIFO.size - usb.txFIFO.itemCount);
    bytes.forEach((byte, i) => (i + 1 < bytes.length ? usb.txFIFO.push(byte) : usb.sendSerialByte(byte)));
  }
  processor.asleepNanos = 0;
  for (const edge of order.edges ?? []) planEdge(chip, edge);
  if (order.held) startNanos = order.until_us * 1000;
  else processor.runUntil(order.until_us * 1000 - startNanos);
  if (processor.halted) board = reset(board);
  if (order.save) writeFileSync(options.flash, chip.flash.subarray(0, firstFlash.length));
  order = ask({
    asleep_us: processor.asleepNanos / 1000,
    pwm: board.pwm(),
    drives: order.edges && drives(board.chip),
    empty_reads: breakout?.model.emptyReads,
  });
}
