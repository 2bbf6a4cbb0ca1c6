import { SettopError } from "../../../common/failure.js";
import { withPrefix } from "../../../common/units.js";
import type { FrontEndHost } from "../../contract.js";
import { inputUntil, type Process } from "../../families/ofdm/pass.js";
import { ProcessFrontEnd, withArena } from "../../families/ofdm/process-front-end.js";
import { shortfallText } from "../../families/coded-modulation/plp-text.js";
import {
  carriersOf,
  codingName,
  LONGEST_FRAME_SECONDS,
  modeName,
  NATIVE_RATES,
  type Profile,
  requiredSnrDb,
} from "./parameters.js";
import { T2Receiver } from "./reception.js";
import { choosePlps, type PlpChoice } from "./signalling/configuration.js";
import { acquire, type Acquired, preambleSamplesOf } from "./sync/acquisition.js";
import { isMixed, preambleName, preambleOf } from "./sync/p1.js";
import type { Sighting } from "./sync/p1-reader.js";
import { findP1s, searchMargin } from "./sync/p1-search.js";

const HISTORY_SECONDS = 0.9;
const LOOK_SECONDS = 0.02;
/** Once the longest frame and extension part have passed in vain, one frame's time in four is searched. */
const EAGER_SECONDS = 1.3;
const IDLE_CYCLE_SECONDS = 1.1;

export interface DvbT2Options extends PlpChoice {
  offset?: number;
  bandwidth?: number;
  t2Profile?: Profile;
}

const widthHzOf = (nativeRate: number): number => (nativeRate * carriersOf(1024)) / 1024;

function ratesWithin(sampleRate: number, bandwidth: number | undefined): number[] {
  const asked = [...NATIVE_RATES]
    .filter(([megahertz]) => megahertz === (bandwidth ?? megahertz))
    .map(([, rate]) => rate);
  const held = asked.filter((rate) => widthHzOf(rate) <= sampleRate);
  if (held.length > 0) return held;
  const least = withPrefix(Math.min(...asked.map(widthHzOf)), "S/s");
  throw new SettopError("usage", `A DVB-T2 channel of that width needs a sample rate of ${least} or more.`);
}

function isResting(waitedSeconds: number): boolean {
  return (
    waitedSeconds > EAGER_SECONDS && waitedSeconds % IDLE_CYCLE_SECONDS > LONGEST_FRAME_SECONDS + LOOK_SECONDS
  );
}

/** P1 ─▶ P2 ─▶ L1 ─▶ train ─▶ receive, from that frame's start. */
export class DvbT2FrontEnd extends ProcessFrontEnd {
  private readonly nativeRates: number[];
  private readonly span: { count: number; margin: number };
  private obstacle = "The search for DVB-T2 found no P1 symbol.";
  /** Where a signal has both profiles, it is the base one unless the other is asked for. */
  private profile?: Profile;

  constructor(
    sampleRate: number,
    private readonly options: DvbT2Options,
    host: FrontEndHost,
  ) {
    const nativeRates = ratesWithin(sampleRate, options.bandwidth);
    super(host, sampleRate, HISTORY_SECONDS);
    this.nativeRates = nativeRates;
    this.span = {
      count: Math.ceil(LOOK_SECONDS * sampleRate),
      margin: searchMargin(sampleRate / Math.min(...nativeRates)),
    };
    this.profile = options.t2Profile;
  }

  explain(): string {
    return this.obstacle;
  }

  protected *run(): Process<void> {
    for (let position = 0; ;) {
      const acquired = yield* this.findFrame(position);
      if (!acquired) return;
      position = Math.max(yield* this.receive(acquired), acquired.timing.position);
    }
  }

  private findFrame(from: number): Process<Acquired | undefined> {
    return this.sweep<Sighting, Acquired>(from, {
      ...this.span,
      isResting,
      look: (position) => this.look(position),
      open: (sighting) => this.open(sighting),
    });
  }

  private look(position: number): Sighting[] {
    for (const rate of this.nativeRates) {
      const sightings = findP1s(this.recording, position, this.span.count, rate, this.options.offset ?? 0);
      if (sightings.length > 0) return sightings;
    }
    return [];
  }

  private *open(sighting: Sighting): Process<Acquired | undefined> {
    const { recording, host } = this;
    const preamble = preambleOf(sighting);
    if (preamble?.profile === "lite" && isMixed(sighting)) this.profile ??= yield* this.profileNear(sighting);
    if (!preamble || preamble.profile !== (this.profile ?? preamble.profile)) {
      const wanted = this.profile === "lite" ? "T2-Lite" : "DVB-T2";
      this.obstacle = `A ${preambleName(sighting)} preamble was found, but no ${wanted} frame.`;
      return undefined;
    }
    const isWhole = yield* inputUntil(
      recording,
      sighting.position + (preambleSamplesOf(preamble) * recording.sampleRate) / sighting.nativeRate,
    );
    // A preamble that the input's end cuts short says nothing of the signal.
    if (!isWhole) return undefined;
    const acquired = acquire(recording, sighting, preamble);
    if (typeof acquired !== "string") return acquired;
    this.obstacle =
      `A DVB-T2 ${modeName(preamble)} preamble was found, ` +
      `but its ${acquired} signalling could not be read: the signal is too weak.`;
    if (acquired === "L1-post") host.emit({ type: "claim" });
    return undefined;
  }

  /** A base signal's extension parts are no longer than a frame, so one that is there shows within that time. */
  private *profileNear({ position }: Sighting): Process<Profile> {
    const { recording } = this;
    const { count, margin } = this.span;
    const last = position + LONGEST_FRAME_SECONDS * recording.sampleRate;
    for (let at = Math.floor(position); at <= last; at += count) {
      yield* inputUntil(recording, at + count + margin);
      if (at >= recording.samples.end) break;
      if (this.look(at).some((each) => preambleOf(each)?.profile === "base")) return "base";
    }
    return "lite";
  }

  /** Returns where to search again. */
  private *receive(acquired: Acquired): Process<number> {
    const { recording, host } = this;
    const chosen = choosePlps(acquired.post.configurable, this.options);
    this.profile = acquired.shape.profile;
    this.announce(true, acquired.timing.position);
    const { position, hasDecoded, merDb } = yield* withArena(function* (arena) {
      const receiver = new T2Receiver(arena, { recording, host }, acquired, chosen);
      return { position: yield* receiver.run(), hasDecoded: receiver.hasDecoded, merDb: receiver.merDb };
    });
    this.announce(false, Math.max(position, acquired.timing.position));
    const [{ plp }] = chosen;
    this.hasDecoded ||= hasDecoded;
    this.obstacle = shortfallText(
      `DVB-T2 ${modeName(acquired.shape)} ${codingName(plp)}`,
      merDb,
      requiredSnrDb(plp),
    );
    return position;
  }
}
