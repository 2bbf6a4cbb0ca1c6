import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { choice, integer, listOf } from "../../../common/options/option-types.js";
import { withPrefix } from "../../../common/units.js";
import type { FrontEndHost } from "../../contract.js";
import { OfdmFrontEnd } from "../../families/ofdm/front-end.js";
import { inputUntil, type Process } from "../../families/ofdm/process.js";
import { searchForPreamble, type SearchWindow } from "../../families/ofdm/search/schedules.js";
import { bandwidthSetting, terrestrialOptions } from "../../families/ofdm/terrestrial/options.js";
import { carriersOf, MAX_FRAME_SECONDS, modeName, NATIVE_RATES, type Profile } from "./parameters.js";
import { T2Receiver } from "./receiver.js";
import { choosePlps } from "./signalling/configuration.js";
import { acquire, type T2Acquisition, preambleSamplesOf } from "./sync/acquisition.js";
import { isMixed, preambleName, preambleOf } from "./sync/p1.js";
import type { P1Detection } from "./sync/p1-reader.js";
import { findP1s, searchMargin } from "./sync/p1-search.js";

const HISTORY_SECONDS = 0.9;
const WINDOW_SECONDS = 0.02;
/** After the longest frame and FEF part have passed with no P1, one frame's time is searched in each idle cycle. */
const IDLE_SECONDS = { continuous: 1.3, cycle: 1.1, searched: MAX_FRAME_SECONDS + WINDOW_SECONDS };

export const options = terrestrialOptions.extend({
  bandwidth: bandwidthSetting([...NATIVE_RATES.keys()])
    .unwrap()
    .optional()
    .describe("of the channel, in MHz (default: detected)"),
  t2Profile: choice(["base", "lite"])
    .optional()
    .describe("base or lite, of a signal that has both (default: base)"),
  alsoPlps: z
    .union([z.literal("all"), listOf(integer(0, 255))], {
      error: "must be all, or numbers with commas between",
    })
    .optional()
    .describe("more PLPs to decode, for --bbframes, --pcap and the report: all, or their numbers"),
});

type Options = z.output<typeof options>;

const widthHzOf = (nativeRate: number): number => (nativeRate * carriersOf(1024)) / 1024;

function ratesWithin(sampleRate: number, bandwidth: number | undefined): number[] {
  const asked = [...NATIVE_RATES]
    .filter(([megahertz]) => megahertz === (bandwidth ?? megahertz))
    .map(([, rate]) => rate);
  const held = asked.filter((rate) => widthHzOf(rate) <= sampleRate);
  if (held.length > 0) return held;
  const minRate = withPrefix(Math.min(...asked.map(widthHzOf)), "S/s");
  throw new SettopError("usage", `A DVB-T2 channel of that width needs a sample rate of ${minRate} or more.`);
}

/** P1 ─▶ P2 ─▶ L1 ─▶ train ─▶ receive, from that frame's start. */
export class DvbT2FrontEnd extends OfdmFrontEnd<T2Acquisition> {
  protected readonly notFound = "The search for DVB-T2 found no P1 symbol.";
  private readonly nativeRates: number[];
  private readonly window: SearchWindow;
  /** The profile being received. Where a signal has both, it is the base one unless T2-Lite is asked for. */
  private profile?: Profile;

  constructor(
    sampleRate: number,
    private readonly options: Options,
    host: FrontEndHost,
  ) {
    const nativeRates = ratesWithin(sampleRate, options.bandwidth);
    super(host, sampleRate, HISTORY_SECONDS);
    this.nativeRates = nativeRates;
    this.window = {
      count: Math.ceil(WINDOW_SECONDS * sampleRate),
      margin: searchMargin(sampleRate / Math.min(...nativeRates)),
    };
    this.profile = options.t2Profile;
  }

  protected find(from: number): Process<T2Acquisition | undefined> {
    return searchForPreamble<P1Detection, T2Acquisition>(this.recording, from, {
      ...this.window,
      idle: IDLE_SECONDS,
      detect: (position) => this.detect(position),
      acquire: (p1) => this.acquire(p1),
    });
  }

  protected receive(acquired: T2Acquisition): Process<number> {
    const chosen = choosePlps(acquired.post.configurable, this.options);
    this.profile = acquired.shape.profile;
    return this.whileLocked(acquired.timing.position, (arena) =>
      new T2Receiver(arena, this.context, acquired, chosen).run(),
    );
  }

  private detect(position: number): P1Detection[] {
    for (const rate of this.nativeRates) {
      const p1s = findP1s(this.recording, position, this.window.count, rate, this.options.offset ?? 0);
      if (p1s.length > 0) return p1s;
    }
    return [];
  }

  private *acquire(p1: P1Detection): Process<T2Acquisition | undefined> {
    const { recording, host } = this;
    const preamble = preambleOf(p1);
    if (preamble?.profile === "lite" && isMixed(p1)) this.profile ??= yield* this.profileNear(p1);
    if (!preamble || preamble.profile !== (this.profile ?? preamble.profile)) {
      const wanted = this.profile === "lite" ? "T2-Lite" : "DVB-T2";
      this.obstacle = `A ${preambleName(p1)} preamble was found, but no ${wanted} frame.`;
      return undefined;
    }
    const isWhole = yield* inputUntil(
      recording,
      p1.position + (preambleSamplesOf(preamble) * recording.sampleRate) / p1.nativeRate,
    );
    // A preamble that the input's end cuts short is not reported as a weak signal.
    if (!isWhole) return undefined;
    const acquired = acquire(recording, p1, preamble);
    if (typeof acquired !== "string") return acquired;
    this.obstacle =
      `A DVB-T2 ${modeName(preamble)} preamble was found, ` +
      `but its ${acquired} signalling could not be read: the signal is too weak.`;
    if (acquired === "L1-post") host.emit({ type: "claim" });
    return undefined;
  }

  /** Finds out whether a T2-Lite signal shares its channel with a base one, whose P1 would come within a frame's time. */
  private *profileNear({ position }: P1Detection): Process<Profile> {
    const { recording } = this;
    const { count, margin } = this.window;
    const last = position + MAX_FRAME_SECONDS * recording.sampleRate;
    for (let at = Math.floor(position); at <= last; at += count) {
      yield* inputUntil(recording, at + count + margin);
      if (at >= recording.samples.end) break;
      if (this.detect(at).some((each) => preambleOf(each)?.profile === "base")) return "base";
    }
    return "lite";
  }
}
