import type { Counters } from "../../common/counters.js";
import { LruTable } from "../../common/lru-table.js";
import { findBox } from "../mp4/boxes.js";
import {
  durationOf,
  type Fragment,
  MAX_SAMPLES,
  type MediaSample,
  parseFragment,
  shifted,
} from "../mp4/fragment.js";
import { isSameCoding, parseInit, type TrackInit } from "../mp4/init.js";
import type { MediaSegment } from "../remux/media.js";
import { type Excuse, OpenUnits } from "../remux/open-units.js";
import { Mpu } from "./mpu.js";
import { type DataUnit, FRAGMENT_TYPE } from "./packet.js";
import { PartJoiner } from "./part-joiner.js";

const MAX_TIMES = 32;
/** An MPU's time is kept in line with the last one's while its timestamp is this close, as timestamps jitter. */
const MAX_JITTER_SECONDS = 0.005;

export interface AssetListener {
  onInit(): void;
  onSegment(segment: MediaSegment): void;
}

/** A layout for a movie fragment whose own was lost: the last one's, made longer if more samples came. */
function borrowed(model: Fragment, sequence: number, count: number): Fragment {
  const samples = [...model.samples];
  while (samples.length < count) {
    const last = samples[samples.length - 1];
    samples.push(shifted(last, last.durationSeconds));
  }
  return { sequence, samples };
}

/** Turns the MPUs of one asset into timed samples. A lost packet costs only the samples that it was part of. */
export class Asset {
  /** From the metadata of the MPU that was delivered last. It serves for an MPU whose own is lost. */
  init?: TrackInit;
  private readonly mpus = new OpenUnits(() => new Mpu(), this.close.bind(this));
  private readonly joiner = new PartJoiner();
  private readonly times = new LruTable<number, { seconds?: number }>(MAX_TIMES, () => ({}));
  private model?: Fragment;
  /** The last MPU: when its first sample is decoded, and how long it is. */
  private last?: { sequence: number; startSeconds: number; spanSeconds: number };

  constructor(
    readonly index: number,
    private readonly counters: Counters,
    private readonly listener: AssetListener,
  ) {}

  setTimes(times: [number, number][]): void {
    for (const [sequence, seconds] of times) this.times.touch(sequence).seconds = seconds;
  }

  push(unit: DataUnit, packetSequence: number, seconds: number): void {
    if (unit.fragmentType === FRAGMENT_TYPE.sample)
      return this.mpus.add(unit.mpuSequence, seconds, (mpu) => mpu.addSample(unit));
    const metadata = this.joiner.push(unit, packetSequence);
    if (!metadata) return;
    if (unit.fragmentType === FRAGMENT_TYPE.mpuMetadata)
      this.addInit(parseInit(metadata), unit.mpuSequence, seconds);
    if (unit.fragmentType === FRAGMENT_TYPE.fragmentMetadata)
      this.mpus.add(unit.mpuSequence, seconds, (mpu) => mpu.addMetadata(metadata));
  }

  expire(seconds: number): void {
    this.mpus.expire(seconds);
  }

  /** The MPU before is still open, and may have been coded with other settings. */
  private addInit(init: TrackInit | undefined, sequence: number, seconds: number): void {
    if (!init) return this.counters.add("badMpuMetadata");
    if (!this.init) this.describe(init);
    this.mpus.add(sequence, seconds, (mpu) => (mpu.init = init));
  }

  private describe(init: TrackInit): void {
    const isNew = !isSameCoding(init, this.init);
    this.init = init;
    if (isNew) this.listener.onInit();
  }

  private close(mpu: Mpu, sequence: number, excuse?: Excuse): void {
    if (mpu.init) this.describe(mpu.init);
    const { samples, layout } = this.gather(mpu);
    if (layout.length === 0) return;
    const spanSeconds = durationOf(layout);
    const reorderSeconds = layout.reduce(
      (first, { presentSeconds }) => Math.min(first, presentSeconds),
      Infinity,
    );
    const startSeconds = this.startOf(sequence, reorderSeconds, spanSeconds);
    if (samples.length === layout.length) this.counters.add("mpus");
    else if (!excuse) this.counters.add("incompleteMpus");
    if (excuse !== "repeat") this.last = { sequence, startSeconds, spanSeconds };
    this.listener.onSegment({ samples: samples.map((sample) => shifted(sample, startSeconds)), spanSeconds });
  }

  /** The MPU's movie fragments one after another, from time zero. */
  private gather(mpu: Mpu): { samples: MediaSample[]; layout: Fragment["samples"] } {
    const { init } = this;
    const moofs = mpu.metadata.flatMap((bytes) => findBox(bytes, "moof") ?? []);
    const own = init ? moofs.flatMap((moof) => parseFragment(moof, init) ?? []) : [];
    const described = new Map(
      own.filter(({ samples }) => samples.length > 0).map((each) => [each.sequence, each]),
    );
    const sequences = [...new Set([...mpu.fragmentSequences, ...described.keys()])].sort((a, b) => a - b);
    const parts: ReturnType<Asset["gather"]>[] = [];
    let seconds = 0;
    let count = 0;
    for (const sequence of sequences) {
      const fragment =
        described.get(sequence) ?? (this.model && borrowed(this.model, sequence, mpu.lastSampleOf(sequence)));
      if (!fragment) continue;
      const shift = seconds - fragment.samples[0].decodeSeconds;
      const layout = fragment.samples.map((sample) => shifted(sample, shift));
      parts.push({ layout, samples: mpu.samplesOf({ sequence, samples: layout }, described.has(sequence)) });
      this.model = described.get(sequence) ?? this.model;
      seconds += durationOf(layout);
      count += layout.length;
      if (count > MAX_SAMPLES) break;
    }
    return { samples: parts.flatMap((part) => part.samples), layout: parts.flatMap((part) => part.layout) };
  }

  /** The timestamp is that of the first sample to be presented. Where it is lost, the MPU follows the last. */
  private startOf(sequence: number, reorderSeconds: number, spanSeconds: number): number {
    const { last } = this;
    const stamp = this.times.peek(sequence)?.seconds;
    const following = last && last.startSeconds + (sequence - last.sequence) * last.spanSeconds;
    const next = this.times.peek(sequence + 1)?.seconds;
    if (stamp === undefined)
      return following ?? (next === undefined ? 0 : next - spanSeconds - reorderSeconds);
    const stamped = stamp - reorderSeconds;
    return following !== undefined && Math.abs(stamped - following) < MAX_JITTER_SECONDS
      ? following
      : stamped;
  }
}
