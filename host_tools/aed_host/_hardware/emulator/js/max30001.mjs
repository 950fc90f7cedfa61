// A MAX30001 or MAX30001G as its data sheet describes it (Maxim, revision 1; Analog Devices for the
// G). Table numbers are the former's. It knows nothing of the firmware.
//
// Left out: the pace and R-wave detectors, the calibration voltage, the test load's modulation, and
// the shapes of the low-pass filters, of which only the delay and the noise are kept.
// Nor are the leads' capacitance and the breakout's level shifter modelled.

const [STATUS, EN_INT, EN_INT2, MNGR_INT, MNGR_DYN] = [0x01, 0x02, 0x03, 0x04, 0x05];
const [SW_RST, SYNCH, FIFO_RST, INFO] = [0x08, 0x09, 0x0a, 0x0f];
const [CNFG_GEN, CNFG_CAL, CNFG_EMUX, CNFG_ECG, CNFG_BMUX, CNFG_BIOZ] = [0x10, 0x12, 0x14, 0x15, 0x17, 0x18];
const [CNFG_PACE, CNFG_RTOR1, CNFG_RTOR2] = [0x1a, 0x1d, 0x1e];
const [ECG_BURST, ECG_FIFO, BIOZ_BURST, BIOZ_FIFO] = [0x20, 0x21, 0x22, 0x23];
// Each register's value after a reset, and the bits that it has.
const REGISTERS = {
  [EN_INT]: [0x000003, 0xffff03],
  [EN_INT2]: [0x000003, 0xffff03],
  [MNGR_INT]: [0x7b0004, 0xff007f],
  [MNGR_DYN]: [0x3fffff, 0xffffff],
  [CNFG_GEN]: [0x000004, 0xfeffff],
  [CNFG_CAL]: [0x004800, 0x707fff],
  [CNFG_EMUX]: [0x300000, 0xbf0000],
  [CNFG_ECG]: [0x805000, 0xc37000],
  [CNFG_BMUX]: [0x300040, 0x3f3f73],
  [CNFG_BIOZ]: [0x201800, 0xffffff],
  [CNFG_PACE]: [0x000055, 0x8f70ff],
  [CNFG_RTOR1]: [0x3f2300, 0xffbf00],
  [CNFG_RTOR2]: [0x202400, 0x3f3700],
};
const [EINT, EOVF, FSTINT, DCLOFFINT, BINT, BOVF, BOVER, BUNDR] = [23, 22, 21, 20, 19, 18, 17, 16].map((n) => 1 << n);
const [PLLINT, LDOFF_PH, LDOFF_NL] = [1 << 8, 1 << 3, 1 << 0];
const [MARKED, LAST, EMPTY, OVERFLOW] = [1, 2, 6, 7]; // tags, tables 48 and 50
const NO_PACE = 7;

// Tables 4, 9 and 26. By FMSTR and the rate's field: the decimation, and the delay in master clocks
// without the low-pass and with it.
const MASTER_HZ = [32768, 32000, 32000, 31968.78];
const FAST_ECG = [[64, 650, 1034], [128, 2922, 3690], [256, 3370, 4906]];
const SLOW_ECG = [null, null, [160, 1242, 2202]];
const ECG_RATES = [FAST_ECG, FAST_ECG, SLOW_ECG, SLOW_ECG];
const FAST_BIOZ = [[512, 3397, 6469], [1024, 7557, 13701]];
const SLOW_BIOZ = [[640, 5189, 9029], [1280, 9605, 17285]];
const BIOZ_RATES = [FAST_BIOZ, FAST_BIOZ, SLOW_BIOZ, SLOW_BIOZ];
// Tables 5 and 10, in µV RMS, at a gain of 20 and by the low-pass's field. They give nothing for no
// low-pass: the widest band's figure is scaled to half the rate.
const ECG_NOISE_UV = [0.77, 0.46, 0.64, 0.77];
const BIOZ_NOISE_UV = [0.37, 0.16, 0.19, 0.26];
const DRIVE_UA = [0, 8, 16, 32, 48, 64, 80, 96];
const LOW_DRIVE_UA = [0, 0.055, 0.11, 0.22, 0.33, 0.44, 0.55]; // the G's low range
const HIGHEST_DRIVE = [7, 7, 7, 7, 6, 3, 2]; // table 41, by FCGEN; 1 beyond these
const HIGH_PASS_S = 450e3 * 10e-6; // with the breakout's capacitor
const [LEAD_OFF_US, BEYOND_US, SATURATED_US, RECOVERY_US] = [115e3, 128e3, 125e3, 500e3];
// The data sheet gives neither of these.
const LOCK_US = 50e3;
const RECOVERY_S = 0.02;
const KEPT_US = 600e3; // of the inputs, which is more than any delay

const field = (value, high, low = high) => (value >> low) & ((1 << (high - low + 1)) - 1);
const within = (value, bits) => Math.min(Math.max(Math.round(value), -(2 ** (bits - 1))), 2 ** (bits - 1) - 1);

class Fifo {
  constructor(size) {
    this.size = size;
    this.clear();
  }

  clear() {
    this.samples = [];
    this.overflowed = false;
  }

  push(counts, marked) {
    if (this.samples.length === this.size) [this.samples, this.overflowed] = [[], true];
    this.samples.push([counts, marked]);
  }

  // The next word's counts and tag.
  peek() {
    const [counts, marked] = this.samples[0] ?? [0, false];
    if (this.overflowed) return [counts, OVERFLOW];
    if (!this.samples.length) return [0, EMPTY];
    return [counts, (marked ? MARKED : 0) | (this.samples.length === 1 ? LAST : 0)];
  }
}

// A condition that counts only once it has lasted.
class Lasting {
  since = null;

  holds(isTrue, nowUs, forUs) {
    this.since = isTrue ? (this.since ?? nowUs) : null;
    return isTrue && nowUs - this.since >= forUs;
  }
}

export class Max30001 {
  // `part` has what differs from one chip to the next: see Breakout in max30001.py.
  constructor(part, gaussian) {
    this.part = part;
    this.gaussian = gaussian;
    this.inputs = []; // [time, mV, ohms], where null ohms is an open circuit
    this.nowUs = this.emptyReads = this.clocks = 0;
    this.selected = false;
    this.reset();
  }

  reset() {
    this.registers = Object.fromEntries(Object.entries(REGISTERS).map(([at, [value]]) => [at, value]));
    [this.ecg, this.bioz] = [new Fifo(32), new Fifo(8)];
    [this.open, this.over, this.under] = [new Lasting(), new Lasting(), new Lasting()];
    this.conditions = this.held = this.commands = this.capacitorMv = this.saturatedUs = this.calmUs = 0;
    this.forced = []; // [from, to] of each manual fast recovery
    this.lockedUs = Infinity;
    this.recoversUntilUs = -Infinity;
    this.synchronise();
  }

  synchronise() {
    this.ecg.clear();
    this.bioz.clear();
    this.zeroUs = this.lastEcgUs = this.lastBiozUs = this.nowUs;
    this.driftMv = this.driftCounts = 0;
  }

  setInputs(atUs, ecgMv, ohms) {
    this.inputs.push([atUs, ecgMv, ohms]);
    while (this.inputs[0][0] < atUs - KEPT_US) this.inputs.shift();
  }

  inputsAt(atUs) {
    const index = Math.max(0, this.inputs.findLastIndex(([us]) => us <= atUs));
    const [fromUs, mv, ohms] = this.inputs[index];
    const [toUs, nextMv, nextOhms] = this.inputs[index + 1] ?? this.inputs[index];
    const share = toUs > fromUs ? Math.max(0, (atUs - fromUs) / (toUs - fromUs)) : 0;
    const isSteady = ohms !== null && nextOhms !== null;
    return [mv + share * (nextMv - mv), isSteady ? ohms + share * (nextOhms - ohms) : null];
  }

  // Time.

  // A channel's period and delay in the host's microseconds; none if it is off or has no clock.
  timing(enableBit, rates, rate, lowPass) {
    const master = this.get(CNFG_GEN, 21, 20);
    const row = rates[master][rate];
    if (!row || !this.get(CNFG_GEN, enableBit) || this.part.broken === "clock") return null;
    const tickUs = 1e6 / (MASTER_HZ[master] * (1 + this.part.clock_ppm / 1e6));
    return { periodUs: row[0] * tickUs, delayUs: row[lowPass ? 2 : 1] * tickUs };
  }

  timings() {
    const ecg = this.timing(19, ECG_RATES, this.get(CNFG_ECG, 23, 22), this.get(CNFG_ECG, 13, 12));
    return [ecg, this.timing(18, BIOZ_RATES, this.get(CNFG_BIOZ, 23), this.get(CNFG_BIOZ, 13, 12))];
  }

  // Takes the samples that are due, and gives the time of the next.
  runUntil(nowUs) {
    const [ecg, bioz] = this.timings();
    if (!ecg) this.lastEcgUs = nowUs;
    if (!bioz) this.lastBiozUs = nowUs;
    while (ecg && this.lastEcgUs + ecg.periodUs <= nowUs) this.sampleEcg((this.lastEcgUs += ecg.periodUs), ecg);
    while (bioz && this.lastBiozUs + bioz.periodUs <= nowUs) this.sampleBioz((this.lastBiozUs += bioz.periodUs), bioz);
    this.nowUs = nowUs;
    if (this.part.broken === "clock") this.lockedUs = nowUs + LOCK_US;
    this.flag(PLLINT, this.get(CNFG_GEN, 19, 18) && nowUs < this.lockedUs);
    this.flag(FSTINT, this.get(MNGR_DYN, 23, 22) === 1 || nowUs < this.recoversUntilUs);
    return Math.min(this.lastEcgUs + (ecg?.periodUs ?? Infinity), this.lastBiozUs + (bioz?.periodUs ?? Infinity));
  }

  // Such a bit stays set while its condition lasts, and then until STATUS has been read.
  flag(bits, isTrue) {
    this.conditions = isTrue ? this.conditions | bits : this.conditions & ~bits;
    this.held |= this.conditions;
  }

  sampleEcg(nowUs, { periodUs, delayUs }) {
    const takenUs = nowUs - delayUs;
    const [inputMv, ohms] = this.inputsAt(takenUs);
    const gain = 20 << this.get(CNFG_ECG, 17, 16);
    const isConnected = !this.get(CNFG_EMUX, 21, 20);
    const isBiased = this.get(CNFG_GEN, 5, 4) && this.get(CNFG_GEN, 1, 0);
    const isPulled = this.get(CNFG_GEN, 13, 12) === 1 && this.get(CNFG_GEN, 10, 8);
    const isOpen = isPulled && isConnected && this.inputsAt(nowUs)[1] === null;
    this.flag(DCLOFFINT | LDOFF_PH | LDOFF_NL, this.open.holds(isOpen, nowUs, LEAD_OFF_US));

    const isFast = nowUs < this.recoversUntilUs || this.forced.some(([from, to]) => from <= takenUs && takenUs < to);
    let mv = isConnected ? inputMv * (this.get(CNFG_EMUX, 23) ? -1 : 1) : 0;
    this.capacitorMv += (mv - this.capacitorMv) * (1 - Math.exp(-periodUs / 1e6 / (isFast ? RECOVERY_S : HIGH_PASS_S)));
    mv -= this.capacitorMv;
    if (isConnected && (!isBiased || (isPulled && ohms === null))) mv = 1000; // the inputs leave their range
    mv += (this.gaussian() * ECG_NOISE_UV[this.get(CNFG_ECG, 13, 12)]) / 1000;
    if (this.get(CNFG_ECG, 14)) mv -= this.driftMv += (mv - this.driftMv) * ((Math.PI * periodUs) / 1e6);
    const counts = takenUs < this.zeroUs ? 0 : within((mv * gain * 2 ** 17) / 1000, 18);
    this.countSaturation(nowUs, periodUs, Math.abs(counts) > 2048 * this.get(MNGR_DYN, 21, 16));
    this.ecg.push(this.part.broken === "flat" ? 0 : counts, isFast);
  }

  // Figure 6.
  countSaturation(nowUs, periodUs, isBeyond) {
    this.calmUs = isBeyond ? 0 : this.calmUs + periodUs;
    this.saturatedUs += isBeyond ? periodUs : 0;
    const isArmed = this.get(MNGR_DYN, 23, 22) === 2 && nowUs >= this.recoversUntilUs;
    if (isArmed && this.saturatedUs > SATURATED_US) this.recoversUntilUs = nowUs + RECOVERY_US;
    if (!isArmed || this.calmUs >= SATURATED_US) this.saturatedUs = 0;
  }

  driveUa() {
    const [magnitude, carrier] = [this.get(CNFG_BIOZ, 6, 4), this.get(CNFG_BIOZ, 11, 8)];
    if (this.part.is_g && !this.get(CNFG_PACE, 23)) return LOW_DRIVE_UA[this.get(CNFG_PACE, 3, 0)] ?? 0;
    if (magnitude > (HIGHEST_DRIVE[carrier] ?? 1) || this.get(CNFG_BIOZ, 19)) return 0; // no bias resistor is fitted
    return DRIVE_UA[magnitude];
  }

  sampleBioz(nowUs, { periodUs, delayUs }) {
    const takenUs = nowUs - delayUs;
    let ohms = this.inputsAt(takenUs)[1];
    ohms = ohms === null ? 1e6 : ohms + this.part.series_ohm;
    if (this.get(CNFG_BMUX, 21, 20)) ohms = 0;
    if (this.get(CNFG_BMUX, 11)) ohms = 5000 / (1 + this.get(CNFG_BMUX, 10, 8));
    const inPhase = 1 - this.get(CNFG_BIOZ, 3, 0) / 8; // one square wave against another
    let uv = ohms * this.driveUa() * (1 + this.part.current_error) * inPhase;
    uv += this.gaussian() * BIOZ_NOISE_UV[this.get(CNFG_BIOZ, 13, 12)];
    let counts = takenUs < this.zeroUs ? 0 : within((uv * (10 << this.get(CNFG_BIOZ, 17, 16)) * 2 ** 19) / 1e6, 20);
    const cornerHz = [0, 0.05, 0.5, 0.5][this.get(CNFG_BIOZ, 15, 14)];
    this.driftCounts += (counts - this.driftCounts) * ((2 * Math.PI * cornerHz * periodUs) / 1e6);
    counts = within(counts - this.driftCounts, 20);
    const isOver = this.get(CNFG_GEN, 15) && Math.abs(counts) > 2048 * this.get(MNGR_DYN, 15, 8);
    const isUnder = this.get(CNFG_GEN, 14) && Math.abs(counts) < 32 * this.get(MNGR_DYN, 7, 0);
    this.flag(BOVER, this.over.holds(isOver, nowUs, BEYOND_US));
    this.flag(BUNDR, this.under.holds(isUnder, nowUs, BEYOND_US));
    this.bioz.push(counts, isOver || isUnder);
  }

  // Registers.

  get(address, high, low) {
    return field(this.effective(address), high, low);
  }

  // A low-pass that the rate does not allow is replaced, and reads back so: tables 33 and 39.
  effective(address) {
    const value = this.registers[address];
    if (address !== CNFG_ECG && address !== CNFG_BIOZ) return value;
    const highest = address === CNFG_ECG ? 3 - field(value, 23, 22) : 3 - field(value, 23);
    return field(value, 13, 12) > highest ? (value & ~0x3000) | 0x1000 : value;
  }

  status() {
    const ecg = this.ecg.samples.length > this.get(MNGR_INT, 23, 19) ? EINT : 0;
    const bioz = this.bioz.samples.length > this.get(MNGR_INT, 18, 16) ? BINT : 0;
    return this.held | ecg | bioz | (this.ecg.overflowed ? EOVF : 0) | (this.bioz.overflowed ? BOVF : 0);
  }

  read(address) {
    if (address === STATUS) return this.status();
    if (address === INFO) return this.commands ? 0x541000 : 0;
    if (address === ECG_FIFO || address === ECG_BURST) {
      const [counts, tag] = this.ecg.peek();
      return ((counts << 6) | (tag << 3) | NO_PACE) & 0xffffff;
    }
    if (address === BIOZ_FIFO || address === BIOZ_BURST) {
      const [counts, tag] = this.bioz.peek();
      return ((counts << 4) | tag) & 0xffffff;
    }
    return address in REGISTERS ? this.effective(address) : 0;
  }

  // What reading does, once the word has nearly all been clocked out.
  finishRead(address, word) {
    if (address === STATUS) this.held = this.conditions;
    if (address < ECG_BURST || address > BIOZ_FIFO) return;
    const [fifo, tag] = address <= ECG_FIFO ? [this.ecg, field(word, 5, 3)] : [this.bioz, field(word, 2, 0)];
    if (tag === EMPTY) this.emptyReads++;
    else fifo.samples.shift();
  }

  write(address, value) {
    if (address === SW_RST && !value) return this.reset();
    if (address === SYNCH && !value) return this.synchronise();
    if (address === FIFO_RST && !value) return [this.ecg, this.bioz].forEach((fifo) => fifo.clear());
    if (!(address in REGISTERS)) return;
    const [wasOn, wasForced] = [this.get(CNFG_GEN, 19, 18), this.get(MNGR_DYN, 23, 22) === 1];
    const lacks = address === CNFG_PACE && this.part.is_g ? 0x070000 : 0;
    this.registers[address] = value & REGISTERS[address][1] & ~lacks;
    const biased = this.get(CNFG_GEN, 5, 4); // 1 for the ECG and 2 for BioZ, if that channel is on
    if (biased && !this.get(CNFG_GEN, 20 - biased)) this.registers[CNFG_GEN] &= ~0x30;
    if (!wasOn) this.lockedUs = this.nowUs + LOCK_US;
    const isForced = this.get(MNGR_DYN, 23, 22) === 1;
    if (isForced && !wasForced) this.forced = [...this.forced.slice(-1), [this.nowUs, Infinity]];
    if (wasForced && !isForced) this.forced.at(-1)[1] = this.nowUs;
  }

  // Pins. Each output is true, false, or null where the chip does not drive it.

  interrupt() {
    const [kind, isActive] = [this.get(EN_INT, 1, 0), this.status() & this.registers[EN_INT] & 0xffff00];
    if (!kind || (!isActive && kind === 2)) return null;
    return !isActive;
  }

  select(isLow) {
    if (this.selected && !isLow && this.clocks >= 32 && !this.justReset) this.commands++;
    [this.selected, this.clocks, this.shifted, this.dataOut, this.justReset] = [isLow, 0, 0, null, false];
  }

  risingEdge(dataIn) {
    if (!this.selected) return;
    const clock = ++this.clocks;
    this.shifted = (this.shifted << 1) | dataIn;
    if (clock === 8) [this.address, this.isRead] = [field(this.shifted, 7, 1), dataIn];
    if (clock < 8) return;
    const isBurst = this.address === ECG_BURST || this.address === BIOZ_BURST;
    const place = (clock - 8) % 24;
    if (this.isRead && place === 0) this.word = clock === 8 || isBurst ? this.read(this.address) : 0;
    if (this.isRead && place === 22 && (clock === 30 || isBurst)) this.finishRead(this.address, this.word);
    if (!this.isRead && clock === 32) {
      this.write(this.address, this.shifted & 0xffffff);
      this.justReset = this.address === SW_RST && !(this.shifted & 0xffffff);
    }
  }

  fallingEdge() {
    if (this.selected && this.clocks >= 8 && this.isRead) this.dataOut = !!field(this.word, 23 - ((this.clocks - 8) % 24));
  }
}
