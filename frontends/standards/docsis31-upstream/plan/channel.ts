// An OFDMA channel as its UCD describes it, checked against what the PHY allows.
import { toBits } from "../../../../common/bits/packing.js";
import { refuse } from "../../../../common/options/mode-text.js";
import type { MinislotRun } from "../../../../demux/docsis/burst-descriptor.js";
import { DATA_IUCS, IUC } from "../../../../demux/docsis/map.js";
import { MINISLOT_HZ, minislotSubcarriers, OFDMA_SAMPLE_RATE } from "../../../../demux/docsis/minislots.js";
import {
  isOfdma,
  OFDMA_PREFIXES,
  OFDMA_ROLL_OFFS,
  type OfdmaUcd,
  preambleOf,
  type Ucd,
} from "../../../../demux/docsis/ucd.js";
import {
  EDGE_HZ,
  FFT_SIZES,
  MAX_DATA_BITS,
  MAX_FRAME_CELLS,
  MIN_DATA_BITS,
  MIN_FRAME_SYMBOLS,
  PATTERNS_PER_SIZE,
} from "../parameters.js";

/** Clauses 7.4.15.1.8 and 7.4.15.2.6. */
const MAX_RANGING_HZ = { initial: 3.2e6, fine: 12.8e6 };
const MAX_PREAMBLE_SYMBOLS = 8;

/** For each minislot of a frame: the bits of a data cell, or 0 if it is silent, and its pilot pattern. */
export interface Profile {
  bits: Uint8Array;
  patterns: Uint8Array;
}

export interface RangingFormat {
  subcarriers: number;
  /** One to a byte, for a whole number of symbols. */
  preamble: Uint8Array;
}

/** It is plain data, so that a job can carry it. */
export interface Channel {
  id: number;
  fftSize: number;
  spacingHz: number;
  subcarrierZeroHz: number;
  /** In samples at 102.4 MHz. */
  prefix: number;
  rollOff: number;
  frameSymbols: number;
  minislotWidth: number;
  /** The first subcarrier of each minislot. */
  minislots: number[];
  /** 1 for each subcarrier that is not excluded. Probes are sent on all of them. */
  active: Uint8Array;
  scramblerSeed: number;
  profiles: Partial<Record<number, Profile>>;
  ranging: { initial?: RangingFormat; fine?: RangingFormat };
}

function isAllowed({ bits, pilotPattern, minislots }: MinislotRun, fftSize: number): boolean {
  const pattern = pilotPattern - PATTERNS_PER_SIZE * FFT_SIZES.indexOf(fftSize);
  const isLoaded =
    bits >= MIN_DATA_BITS && bits <= MAX_DATA_BITS && pattern >= 1 && pattern <= PATTERNS_PER_SIZE;
  return [bits, pilotPattern, minislots].every(Number.isInteger) && minislots > 0 && (bits === 0 || isLoaded);
}

function profileOf(runs: MinislotRun[], count: number): Profile {
  const profile = { bits: new Uint8Array(count), patterns: new Uint8Array(count) };
  let first = 0;
  for (const { bits, pilotPattern, minislots } of runs) {
    profile.bits.fill(bits, first, first + minislots);
    profile.patterns.fill(pilotPattern, first, first + minislots);
    first += minislots;
  }
  return profile;
}

/** Undefined if the UCD does not describe such a burst in full. */
function rangingFormatOf(ucd: OfdmaUcd, kind: "initial" | "fine"): RangingFormat | undefined {
  const burst = ucd.bursts.find(
    ({ iuc }) => iuc === (kind === "fine" ? IUC.stationRanging : IUC.initialRanging),
  );
  const subcarriers =
    (kind === "fine" ? burst?.fineRangingSubcarriers : burst?.initialRangingSubcarriers) ?? 0;
  if (!Number.isInteger(subcarriers) || subcarriers < 2) return undefined;
  if (subcarriers * ucd.subcarrierSpacingHz > MAX_RANGING_HZ[kind]) return undefined;
  const { preambleOffsetBits: offset = 0, preambleBits = 0 } = burst ?? {};
  const symbols =
    kind === "fine" ? 1 : Math.min(MAX_PREAMBLE_SYMBOLS, Math.floor(preambleBits / subcarriers));
  const preamble = toBits(preambleOf(ucd)).slice(offset, offset + symbols * subcarriers);
  return symbols > 0 && preamble.length === symbols * subcarriers ? { subcarriers, preamble } : undefined;
}

/** What the PHY forbids in this UCD, if anything. */
function faultOf(ucd: OfdmaUcd): string | undefined {
  const { cyclicPrefix, rollOff, symbolsPerFrame: symbols, subcarrierSpacingHz, scramblerSeed } = ucd;
  const fftSize = OFDMA_SAMPLE_RATE / subcarrierSpacingHz;
  if (!FFT_SIZES.includes(fftSize)) return "a subcarrier spacing that is neither 25 nor 50 kHz";
  if (!OFDMA_PREFIXES.includes(cyclicPrefix)) return `a cyclic prefix of ${cyclicPrefix} samples`;
  if (!OFDMA_ROLL_OFFS.includes(rollOff) || rollOff >= cyclicPrefix)
    return `a roll-off of ${rollOff} samples with a cyclic prefix of ${cyclicPrefix}`;
  if (!Number.isInteger(symbols) || symbols < MIN_FRAME_SYMBOLS || symbols * fftSize > MAX_FRAME_CELLS)
    return `${symbols} symbols in a frame, and may have ${MIN_FRAME_SYMBOLS} to ${MAX_FRAME_CELLS / fftSize}`;
  if (scramblerSeed === undefined) return "no scrambler seed";
  if (minislotSubcarriers(ucd).length === 0) return "no minislot";
  const wrong = ucd.bursts.flatMap(({ profile = [] }) => profile).find((run) => !isAllowed(run, fftSize));
  return wrong && `minislots of ${wrong.bits} bits with pilot pattern ${wrong.pilotPattern}`;
}

export function channelOf(ucd: Ucd): Channel {
  const name = `Upstream channel ${ucd.channelId}`;
  if (!isOfdma(ucd))
    return refuse(`${name} is not an OFDMA channel. A single-carrier upstream cannot be received.`);
  const fault = faultOf(ucd);
  if (fault) refuse(`${name} is not valid: it has ${fault}.`);
  const { subcarrierSpacingHz: spacingHz, excluded = [] } = ucd;
  const fftSize = OFDMA_SAMPLE_RATE / spacingHz;
  const active = new Uint8Array(fftSize).fill(1, EDGE_HZ / spacingHz, -EDGE_HZ / spacingHz);
  for (const [first, last] of excluded) active.fill(0, first, last + 1);
  const minislots = minislotSubcarriers(ucd);
  const profiles: Channel["profiles"] = {};
  for (const { iuc, profile } of ucd.bursts)
    if (profile && DATA_IUCS.includes(iuc)) profiles[iuc] = profileOf(profile, minislots.length);
  return {
    id: ucd.channelId,
    fftSize,
    spacingHz,
    subcarrierZeroHz: ucd.subcarrierZeroHz,
    prefix: ucd.cyclicPrefix,
    rollOff: ucd.rollOff,
    frameSymbols: ucd.symbolsPerFrame,
    minislotWidth: MINISLOT_HZ / spacingHz,
    minislots,
    active,
    scramblerSeed: ucd.scramblerSeed ?? 0,
    profiles,
    ranging: { initial: rangingFormatOf(ucd, "initial"), fine: rangingFormatOf(ucd, "fine") },
  };
}

/** The lowest and the highest active subcarrier. */
export function edgesOf({ active }: Channel): [first: number, last: number] {
  return [active.indexOf(1), active.lastIndexOf(1)];
}

/** The bit loadings that the profiles use, in rising order. */
export function loadingsOf({ profiles }: Channel): number[] {
  const all = Object.values(profiles).flatMap((profile) => [...(profile?.bits ?? [])]);
  return [...new Set(all)].filter((bits) => bits > 0).sort((a, b) => a - b);
}
