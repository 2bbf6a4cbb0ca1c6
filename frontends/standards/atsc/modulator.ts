import { readBit } from "../../../common/bits/packing.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { Modulator, PacketSource } from "../../contract.js";
import { slice } from "../../dsp/complex.js";
import { symbolModulator } from "../../families/single-carrier/symbol-modulator.js";
import { kernels } from "../../kernels/runtime.js";
import { fieldSync } from "./field-sync.js";
import {
  encoderOf,
  ENCODERS,
  firstEncoders,
  GROUP_DATA,
  positionOf,
  STEPS_PER_BYTE,
} from "./group-layout.js";
import { encodeOuter } from "./outer-code.js";
import {
  dataBits,
  dataPower,
  FIELD_GROUPS,
  FIELD_SYMBOLS,
  GROUP_SYMBOLS,
  groupPackets,
  ROLL_OFF,
  SEGMENT_SYMBOLS,
  SEGMENT_SYNC,
  SYMBOL_RATE,
  type VsbMode,
} from "./parameters.js";

/** The twelve trellis encoders of A/53 figure 6.8. A state is the precoder's last output and the encoder's two cells. */
class TrellisEncoders {
  private readonly states = Array.from({ length: ENCODERS }, () => ({ z2: 0, first: 0, second: 0 }));

  encode(bytes: Uint8Array, labels: Uint8Array): void {
    for (let n = 0; n < labels.length; n++) {
      const step = Math.floor(n / ENCODERS);
      const load = Math.floor(step / STEPS_PER_BYTE);
      const byte = bytes[ENCODERS * load + ((encoderOf(n) + ENCODERS - firstEncoders()[load]) % ENCODERS)];
      const dibit = (byte >> (6 - 2 * (step % STEPS_PER_BYTE))) & 3;
      const state = this.states[encoderOf(n)];
      const z0 = state.second;
      state.z2 ^= dibit >> 1;
      state.second = (dibit & 1) ^ state.first;
      state.first = z0;
      labels[n] = 4 * state.z2 + 2 * (dibit & 1) + z0;
    }
  }
}

/** The levels count up in binary, as the trellis mode's do. This is unchecked against J.83 figures D.10 and D.21 to 23. */
function cutIntoLabels(bytes: Uint8Array, bits: number, labels: Uint8Array): void {
  labels.fill(0);
  for (let i = 0; i < 8 * bytes.length; i++)
    labels[Math.floor(i / bits)] |= readBit(bytes, i) << (bits - 1 - (i % bits));
}

/** Makes the levels of one group after another, each field's sync segment included. */
function* frameGroups(mode: VsbMode, groups: Iterator<Uint8Array, never>): Generator<Float32Array, never> {
  const encoders = new TrellisEncoders();
  const labels = new Uint8Array(GROUP_DATA);
  const levels = new Float32Array(SEGMENT_SYMBOLS + GROUP_SYMBOLS);
  const data = levels.subarray(SEGMENT_SYMBOLS);
  const sync = SEGMENT_SYNC.map((sign) => sign * mode.sync);
  for (let field = 0; ; field++) {
    levels.set(fieldSync(mode, field % 2 === 1).map((sign) => sign * mode.sync));
    if (mode.trellis && field > 0) levels.copyWithin(SEGMENT_SYMBOLS - ENCODERS, levels.length - ENCODERS);
    for (let group = 0; group < FIELD_GROUPS; group++) {
      const bytes = groups.next().value;
      if (mode.trellis) encoders.encode(bytes, labels);
      else cutIntoLabels(bytes, dataBits(mode), labels);
      for (let at = 0; at < data.length; at += SEGMENT_SYMBOLS) data.set(sync, at);
      for (let n = 0; n < labels.length; n++) data[positionOf(n)] = 2 * labels[n] + 1 - mode.levels;
      yield group === 0 ? levels : data;
    }
  }
}

export function createModulator(mode: VsbMode, source: PacketSource): Modulator {
  const blockSymbols = SEGMENT_SYMBOLS + GROUP_SYMBOLS;
  const plan = {
    ...mode,
    mode: mode.name,
    symbolRate: SYMBOL_RATE,
    rollOff: ROLL_OFF,
    blockSymbols,
    staggered: true,
  };
  const bitRate = (8 * PACKET_BYTES * groupPackets(mode) * FIELD_GROUPS * SYMBOL_RATE) / FIELD_SYMBOLS;
  const gain = 1 / Math.sqrt(dataPower(mode) + mode.pilot ** 2);
  return symbolModulator(plan, (arena) => {
    const groups = frameGroups(mode, encodeOuter(arena, mode, source(0, bitRate)));
    const real = arena.complex(blockSymbols);
    const symbols = arena.complex(blockSymbols);
    return () => {
      const levels = groups.next().value;
      for (let n = 0; n < levels.length; n++) real[2 * n] = levels[n];
      // A shift by a quarter of the symbol rate centres the upper sideband. The DC offset is the pilot (J.83 clause
      // D.6.2).
      kernels.mix(real, levels.length, -mode.pilot, 0, gain, 0, -1 / 4, symbols);
      return slice(symbols, 0, levels.length);
    };
  });
}
