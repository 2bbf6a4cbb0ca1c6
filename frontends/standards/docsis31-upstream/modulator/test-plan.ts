// The test signal's CMTS: a UCD, and a schedule that repeats.
import { toHex } from "../../../../common/bits/packing.js";
import { range } from "../../../../common/maths.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { Random } from "../../../../common/random.js";
import type { BurstDescriptor } from "../../../../demux/docsis/burst-descriptor.js";
import { BROADCAST_SID, DATA_IUCS, IUC } from "../../../../demux/docsis/map.js";
import { MINISLOT_HZ, minislotSubcarriers, OFDMA_SAMPLE_RATE } from "../../../../demux/docsis/minislots.js";
import type { OfdmaUcd } from "../../../../demux/docsis/ucd.js";
import { macAddressText } from "../../../../demux/ip/datagram.js";
import type { Settings } from "../option-types.js";
import { EDGE_HZ, FFT_SIZES, PATTERNS_PER_SIZE } from "../parameters.js";
import type { ChannelPlan, PlannedProbe, UpstreamPlan } from "../plan/plan.js";

const CHANNEL_ID = 5;
export const DOWNSTREAM_ID = 1;
const LOWEST_HZ = 18e6;
const SCRAMBLER_SEED = 0x2a3b4c;
const MIN_MINISLOTS = 12;
const INITIAL = { subcarriers: 64, preambleBits: 128, symbols: 12 };
/** The cells that fine ranging's 362 bits need. */
const FINE_CELLS = 181;
const PREAMBLE_BYTES = 64;
/** Clause 9.4.8 measures RxMER over this many symbols. */
const RXMER_SYMBOLS = 8;
/** Each round has one modem's probes and fine ranging, and then data. */
const MIN_ROUNDS = 4;
const DATA_FRAMES = 14;
const MAX_GRANT_FRAMES = 1.2;

/** The modems' SIDs start at 1. */
export function modemAddress(sid: number): Uint8Array {
  return Uint8Array.of(0x02, 0, 0, 0, sid >> 8, sid & 0xff);
}

function dataBursts(
  { profiles, pilotPattern: given, fftSize }: Settings,
  minislots: number,
): BurstDescriptor[] {
  const lowest = 1 + PATTERNS_PER_SIZE * FFT_SIZES.indexOf(fftSize);
  const pilotPattern = given ?? lowest + 1;
  if (pilotPattern < lowest || pilotPattern >= lowest + PATTERNS_PER_SIZE)
    refuse(
      `With --fft-size ${fftSize}, the pilot pattern must be from ${lowest} to ${lowest + PATTERNS_PER_SIZE - 1}.`,
    );
  if (profiles.some((sizes) => sizes.every((points) => points === 0)))
    refuse("A profile must have some loaded minislots.");
  return profiles.map((sizes, index) => ({
    iuc: DATA_IUCS[index],
    profile: sizes.map((points, n) => ({
      bits: points && Math.log2(points),
      pilotPattern,
      minislots: Math.floor((minislots + n) / sizes.length),
    })),
  }));
}

function testUcd(settings: Settings): OfdmaUcd {
  const { fftSize, bandwidth, exclusions = [], frameSymbols } = settings;
  const spacingHz = OFDMA_SAMPLE_RATE / fftSize;
  const width = Math.round(bandwidth / spacingHz);
  const first = EDGE_HZ / spacingHz;
  const holes = exclusions.map(([low, high]): [number, number] => [
    first + Math.floor(low / spacingHz),
    first + Math.ceil(high / spacingHz),
  ]);
  const ucd: OfdmaUcd = {
    channelId: CHANNEL_ID,
    changeCount: 1,
    minislotTicks: 0,
    downstreamChannelId: DOWNSTREAM_ID,
    preamble: toHex(new Random(2).bytes(PREAMBLE_BYTES)),
    snapshot: { ticks: 0, fraction: 0, minislot: 0 },
    cyclicPrefix: settings.cyclicPrefix,
    rollOff: settings.rollOffPeriod,
    subcarrierSpacingHz: spacingHz,
    subcarrierZeroHz: LOWEST_HZ - EDGE_HZ,
    excluded: [[0, first - 1], ...holes, [first + width, fftSize - 1]],
    symbolsPerFrame: frameSymbols,
    scramblerSeed: SCRAMBLER_SEED,
    bursts: [],
  };
  const minislots = minislotSubcarriers(ucd).length;
  if (minislots < MIN_MINISLOTS) refuse(`The exclusions leave fewer than ${MIN_MINISLOTS} minislots.`);
  const fineRangingSubcarriers = 2 * Math.ceil(FINE_CELLS / Math.floor((frameSymbols - 4) / 2) / 2);
  ucd.bursts = [
    {
      iuc: IUC.initialRanging,
      preambleBits: INITIAL.preambleBits,
      initialRangingSubcarriers: INITIAL.subcarriers,
    },
    { iuc: IUC.stationRanging, preambleBits: fineRangingSubcarriers, fineRangingSubcarriers },
    ...dataBursts(settings, minislots),
  ];
  return ucd;
}

/** Lays a cycle's allocations end to end. */
class Scheduler {
  readonly grants: ChannelPlan["grants"] = [];
  readonly probes: PlannedProbe[] = [];
  frame = 0;
  private readonly random = new Random(3);
  private readonly perFrame: number;

  constructor(
    private readonly ucd: OfdmaUcd,
    private readonly settings: Settings,
  ) {
    this.perFrame = minislotSubcarriers(ucd).length;
  }

  /** Eight symbols without the pre-equaliser, and then two staggered ones with it. */
  addProbes(sid: number): void {
    const { symbolsPerFrame } = this.ucd;
    for (const n of range(0, RXMER_SYMBOLS)) {
      const isLast = n === RXMER_SYMBOLS;
      const place = { frame: this.frame + Math.floor(n / symbolsPerFrame), symbol: n % symbolsPerFrame };
      this.probes.push({
        sid,
        ...place,
        startSubcarrier: 0,
        skip: Number(isLast),
        staggered: isLast,
        equaliserOff: !isLast,
        alternatePower: false,
      });
    }
    this.frame += Math.ceil((RXMER_SYMBOLS + 2) / symbolsPerFrame);
  }

  addInitialRanging(): void {
    const minislots = this.minislotsFor(INITIAL.subcarriers);
    for (let symbols = 0; symbols < INITIAL.symbols; symbols += this.ucd.symbolsPerFrame)
      this.grants.push({
        sid: BROADCAST_SID,
        iuc: IUC.initialRanging,
        minislot: this.frame++ * this.perFrame + 1,
        minislots,
      });
  }

  /** Fine ranging for one modem, and then grants of random sizes for all. */
  addData(rangedSid: number): void {
    const { random, perFrame } = this;
    const { modems, profiles, load } = this.settings;
    const ranging = Math.min(perFrame, this.minislotsFor(this.ucd.bursts[1].fineRangingSubcarriers ?? 0));
    this.grants.push({
      sid: rangedSid,
      iuc: IUC.stationRanging,
      minislot: this.frame * perFrame,
      minislots: ranging,
    });
    const end = (this.frame + DATA_FRAMES) * perFrame;
    for (let minislot = this.frame * perFrame + ranging; minislot < end;) {
      const minislots = Math.min(
        end - minislot,
        Math.ceil(MAX_GRANT_FRAMES * perFrame * random.uniform() ** 1.5),
      );
      const modem = random.below(modems);
      const isFirst = minislot === this.frame * perFrame + ranging;
      if (random.uniform() < load || isFirst)
        this.grants.push({ sid: modem + 1, iuc: DATA_IUCS[modem % profiles.length], minislot, minislots });
      minislot += minislots;
    }
    this.frame += DATA_FRAMES;
  }

  /** With a guard band of about a minislot on each side. */
  private minislotsFor(subcarriers: number): number {
    return Math.ceil((subcarriers * this.ucd.subcarrierSpacingHz) / MINISLOT_HZ) + 2;
  }
}

export function testPlan(settings: Settings): UpstreamPlan {
  const ucd = testUcd(settings);
  const scheduler = new Scheduler(ucd, settings);
  const sids = range(1, settings.modems);
  scheduler.addInitialRanging();
  for (let round = 0; round < Math.max(MIN_ROUNDS, sids.length); round++) {
    scheduler.addProbes(sids[round % sids.length]);
    scheduler.addData(sids[round % sids.length]);
  }
  const { grants, probes, frame } = scheduler;
  const modems = sids.map((sid) => ({ sid, channelId: CHANNEL_ID, mac: macAddressText(modemAddress(sid)) }));
  return { channels: [{ ucd, repeatFrames: frame, grants, probes }], modems };
}
