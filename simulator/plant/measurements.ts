// What a modem measures on a simulated line.
import { uint16Bytes } from "../../common/bits/packing.js";
import { fromDb, range, TWO_PI } from "../../common/maths.js";
import type { Random } from "../../common/random.js";
import { NCP_PROFILE } from "../../demux/docsis/dpd.js";
import type {
  ChannelCoefficients,
  FecSummary,
  ModulationProfiles,
  RxMer,
  Spectrum,
} from "../../pnm/measurements/measurement.js";
import type { SimulatedLine } from "./line.js";

/** A 192 MHz OFDM channel with the 4k FFT, and a 45 MHz OFDMA channel. */
const DOWNSTREAM = { channelId: 33, firstHz: 700e6, stepHz: 50e3, firstIndex: 148, count: 3800 };
const UPSTREAM = { channelId: 41, firstHz: 39.9e6, stepHz: 50e3, firstIndex: 74, count: 888 };
/** Profiles A, B and C carry 256-, 1024- and 2048-QAM. */
const PROFILE_BITS = [8, 10, 11];
const FEC_SECONDS = 600;
/** Under this MER, profile A begins to lose codewords. */
const FAILING_MER_DB = 28;
/** A healthy line too loses a codeword in some summaries, as to a light switch. */
const STRAY_LOSS_SHARE = 0.05;
/** A DOCSIS 3.0 pre-equaliser on a 6.4 MHz channel. */
const TAPS = { count: 24, main: 8, spacingUs: 1 / 5.12, scale: 2047 };
const CAPTURE = {
  firstHz: 300e6,
  segments: 80,
  spanHz: 7.5e6,
  bins: 128,
  channelHz: 6e6,
  levelDb: -25,
  floorDb: -65,
};

export function rxMerOf(line: SimulatedLine): RxMer {
  const { count, ...grid } = DOWNSTREAM;
  return { type: "rxmer", ...grid, merDb: line.merBySubcarrier({ ...grid, count }) };
}

export function channelEstimateOf(line: SimulatedLine): ChannelCoefficients {
  const { count, ...grid } = DOWNSTREAM;
  return { type: "channel-estimate", ...grid, values: line.response({ ...grid, count }) };
}

/** A pre-equaliser is the inverse of its line. */
export function preEqualiserOf(line: SimulatedLine): ChannelCoefficients {
  const { count, ...grid } = UPSTREAM;
  const values = line.response({ ...grid, count });
  for (let i = 0; i < values.length; i += 2) {
    const power = values[i] ** 2 + values[i + 1] ** 2;
    values[i] /= power;
    values[i + 1] /= -power;
  }
  return { type: "pre-equalizer", ...grid, values };
}

export function fecSummaryOf(line: SimulatedLine, time: number, random: Random): FecSummary {
  const lossShare =
    line.merDb < FAILING_MER_DB ? Math.min(0.5, 1e-3 * fromDb(3 * (FAILING_MER_DB - line.merDb))) : 0;
  const straySecond = random.uniform() < STRAY_LOSS_SHARE ? random.below(FEC_SECONDS) : -1;
  const profiles = [NCP_PROFILE, 0, 1].map((id) => ({
    id,
    intervals: range(0, FEC_SECONDS - 1).map((second) => {
      const total = 20_000 + random.below(5000);
      const uncorrectable = id === 0 ? Math.round(total * lossShare) + Number(second === straySecond) : 0;
      return {
        time: time - FEC_SECONDS + 1 + second,
        total,
        corrected: random.below(total - uncorrectable),
        uncorrectable,
      };
    }),
  }));
  return { type: "fec-summary", channelId: DOWNSTREAM.channelId, intervalSeconds: 1, profiles };
}

export function modulationProfiles(): ModulationProfiles {
  const { count, ...grid } = DOWNSTREAM;
  const profiles = PROFILE_BITS.map((bits, id) => ({ id, codes: new Uint8Array(count).fill(bits) }));
  return { type: "modulation-profile", ...grid, profiles };
}

/** A full-band capture of 6 MHz channels from 300 to 900 MHz. */
export function spectrumOf(line: SimulatedLine, random: Random): Spectrum {
  const { spanHz, bins, channelHz, levelDb, floorDb } = CAPTURE;
  const levelAt = (hertz: number): number => {
    const isGuardBand = Math.abs((hertz % channelHz) - channelHz / 2) > 0.46 * channelHz;
    const signalDb = isGuardBand ? levelDb - 15 : levelDb;
    return (
      Math.max(signalDb - line.lossDbAt(hertz), floorDb + line.ingressDbAt(hertz)) + 0.5 * random.gaussian()
    );
  };
  const segments = range(0, CAPTURE.segments - 1).map((segment) => {
    const grid = { firstHz: CAPTURE.firstHz + segment * spanHz, stepHz: spanHz / bins };
    return {
      ...grid,
      levelsDb: Float32Array.from({ length: bins }, (_, k) => levelAt(grid.firstHz + k * grid.stepHz)),
    };
  });
  return { type: "spectrum", channelId: 0, segments, unit: "dBmV" };
}

/** DocsEqualizerData (RFC 4546), in which the tap nearest to each echo undoes it. */
export function equaliserDataOf(line: SimulatedLine, random: Random): Uint8Array {
  const taps = Float32Array.from({ length: 2 * TAPS.count }, () => 0.001 * random.gaussian());
  taps[2 * (TAPS.main - 1)] = 1;
  for (const { delayUs, levelDb, cycles } of line.echoes) {
    const tap = TAPS.main - 1 + Math.max(1, Math.round(delayUs / TAPS.spacingUs));
    taps[2 * tap] -= fromDb(levelDb / 2) * Math.cos(TWO_PI * cycles);
    taps[2 * tap + 1] -= fromDb(levelDb / 2) * Math.sin(TWO_PI * cycles);
  }
  const words = [...taps].flatMap((part) => uint16Bytes(Math.round(part * TAPS.scale)));
  return Uint8Array.from([TAPS.main, 1, TAPS.count, 0, ...words]);
}
