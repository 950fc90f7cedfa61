// A MAX30001 on five pins of the board. It has its own supply and clock, so it outlasts a reset.

import { Max30001 } from "./max30001.mjs";
import { gaussian } from "./peripherals.mjs";

const SECOND_PIO = 7; // a pin's function

export class Breakout {
  constructor(part) {
    this.noise = gaussian(2);
    this.model = new Max30001(part, this.noise);
    [this.clockPin, this.toChipPin, this.selectPin, this.fromChipPin, this.interruptPin] = part.pins;
    this.levels = {};
  }

  // `settle` makes a pin of the board take its level anew.
  connect(chip, nowUs, isHigh, isLow, settle) {
    const { model } = this;
    const show = (index, level) => {
      if (level === this.levels[index]) return;
      this.levels[index] = level;
      settle(chip.gpio[index]);
    };
    const showData = () => {
      const { broken } = model.part;
      const isNoisy = broken === "data" && model.selected;
      show(this.fromChipPin, broken === "absent" ? null : isNoisy ? this.noise() > 0 : model.dataOut);
    };
    const alarm = chip.clock.createAlarm(() => this.update());
    this.update = () => {
      const nextUs = model.runUntil(nowUs());
      show(this.interruptPin, ["absent", "interrupt"].includes(model.part.broken) ? null : model.interrupt());
      showData();
      if (nextUs < Infinity) alarm.schedule(Math.ceil(1000 * (nextUs - nowUs())) + 1);
    };
    model.select(false);
    chip.gpio[this.selectPin].addListener(() => {
      this.update();
      model.select(isLow(this.selectPin) && model.part.broken !== "absent");
      showData();
    });
    chip.gpio[this.clockPin].addListener(() => {
      if (isHigh(this.clockPin)) return model.risingEdge(+isHigh(this.toChipPin));
      model.fallingEdge();
      showData();
    });
  }

  // The next stretch of time begins, with these inputs and faults.
  follow(part, nowUs) {
    this.model.part = part;
    this.model.setInputs(nowUs, part.ecg_mv, part.ohms);
    if (part.broken === "supply") this.model.reset();
    this.update();
  }

  // Tens of thousands of edges a second, which the host has no use for.
  carries(pin) {
    return pin.functionSelect === SECOND_PIO && this.model.part.pins.includes(pin.index);
  }
}
