import { DATA_PROFILES, profileName } from "../../../demux/docsis/dpd.js";
import { SettopError } from "../../../common/failure.js";
import { withPrefix } from "../../../common/units.js";
import type { FrontEndHost, SearchProgress } from "../../contract.js";
import { clamp } from "../../../common/maths.js";
import { OfdmFrontEnd } from "../../families/ofdm/front-end.js";
import { type Process, withArena } from "../../families/ofdm/process.js";
import { Arena } from "../../kernels/arena.js";
import { Channel } from "./channel.js";
import { SubcarrierLayout } from "./layout.js";
import type { Options } from "./option-types.js";
import { type Numerology, numerologyName } from "./parameters.js";
import { profileMask, DocsisReceiver } from "./receiver.js";
import { Catalogue } from "./signalling/catalogue.js";
import { readDescriptors, surveyProfiles, train } from "./sync/acquisition.js";
import { type FoundPlc, PlcSearch } from "./sync/plc-search.js";
import { channelView } from "./sync/view.js";

/** No more history is kept than a plant takes to repeat every descriptor twice. */
const MAX_HISTORY_SECONDS = 1.5;
/** Training needs this much history. */
const MIN_HISTORY_SECONDS = 0.06;
const SAMPLE_BYTES = 8;
/** A channel that is back within this time, and this near its old frequency, is taken to be unchanged. */
const SHORT_OUTAGE_SECONDS = 1;
const SAME_PLACE_HZ = 200e3;

/**
 * DOCSIS 3.1, from samples to MAC frames. The samples are kept, and followed up to four times:
 *
 *   search ─▶ read the PLC's descriptors ─▶ train ─▶ read profile A's descriptors ─▶ receive, from the start
 *
 * and each pass is  FFT (any thread) ─▶ tracker ─▶ equaliser ─▶ data decoder (any thread) ─▶ reassembler.
 */
export class Docsis31FrontEnd extends OfdmFrontEnd<FoundPlc> {
  private readonly search: PlcSearch;
  /** What the last lock found, and the sample at which it ended. */
  private last?: { found: FoundPlc; catalogue: Catalogue; until: number };
  private receiver?: DocsisReceiver;

  constructor(
    sampleRate: number,
    private readonly options: Options,
    host: FrontEndHost,
  ) {
    const affordable = (options.replayMemory * 2 ** 20) / SAMPLE_BYTES / sampleRate;
    const seconds = clamp(affordable, MIN_HISTORY_SECONDS, MAX_HISTORY_SECONDS);
    super(host, sampleRate, seconds, Infinity);
    this.search = new PlcSearch(new Arena(), this.recording, options.offset ?? 0);
  }

  canSkip(count: number): boolean {
    return this.recording.samples.end + count <= (this.receiver?.follower.demodulator.inputNeededFrom ?? 0);
  }

  protected get notFound(): string {
    const { withoutPlc } = this.search;
    if (!withoutPlc) return "The search for DOCSIS 3.1 found no OFDM symbols of its sizes.";
    return `DOCSIS 3.1 symbols (${numerologyName(withoutPlc)}) were found, but no PLC. Tune so that its 400 kHz are in the recording.`;
  }

  override progress(): SearchProgress {
    return this.obstacle === undefined && this.search.withoutPlc ? "candidate" : super.progress();
  }

  override shortfall(): SettopError | undefined {
    const { stream: profile } = this.options;
    const described = [...(this.last?.catalogue.latest.keys() ?? [])];
    if (profile === undefined || described.includes(profile)) return undefined;
    const names = described
      .filter((id) => id < DATA_PROFILES)
      .sort((a, b) => a - b)
      .map(profileName);
    return new SettopError(
      "no-signal",
      `No profile ${profileName(profile)} was described. The channel has ${names.join(", ")}.`,
    );
  }

  protected find(from: number): Process<FoundPlc | undefined> {
    return this.search.find(from);
  }

  protected *receive(found: FoundPlc): Process<number> {
    this.host.emit({ type: "claim" });
    const end = yield* withArena((arena) => this.runPasses(arena, found));
    return Math.max(end, found.timing.position + found.timing.period);
  }

  /** Returns the sample up to which the channel was present. */
  private *runPasses(arena: Arena, found: FoundPlc): Process<number> {
    const { context, options } = this;
    const catalogue = this.catalogueFor(found);
    catalogue.readingAhead = true;
    const { timing, presentUntil } = yield* withArena((own) =>
      readDescriptors(own, context, found, catalogue),
    );
    const layout = catalogue.ocd && new SubcarrierLayout(catalogue.ocd);
    this.obstacle = obstacleOf(found, layout, this.recording.sampleRate);
    if (!timing || !layout || layout.fault || !agree(layout.ocd, found)) return presentUntil;
    const seen = channelView(layout, timing);
    const channel = new Channel(arena, layout, catalogue, seen.view, seen.timing, options.measureOnly);
    const pass = yield* withArena((own) => train(own, context, channel, found.replayFrom));
    if (!pass) return presentUntil;
    if (channel.hasData)
      yield* withArena((own) => surveyProfiles(own, context, channel, pass, profileMask(options)));
    catalogue.readingAhead = false;
    catalogue.outdated = false;
    this.receiver = new DocsisReceiver(arena, context, channel, pass, options);
    yield* this.receiver.run();
    this.last = { found, catalogue, until: this.receiver.follower.presentUntil };
    this.receiver = undefined;
    return this.last.until;
  }

  private catalogueFor(found: FoundPlc): Catalogue {
    const { last } = this;
    const { sampleRate } = this.recording;
    const isSame =
      last &&
      !last.catalogue.outdated &&
      agree(last.found, found) &&
      Math.abs(last.found.timing.frequency - found.timing.frequency) * sampleRate < SAME_PLACE_HZ &&
      found.timing.position - last.until < SHORT_OUTAGE_SECONDS * sampleRate;
    return isSame ? last.catalogue : new Catalogue();
  }
}

function agree(a: Numerology, b: Numerology): boolean {
  return a.fftSize === b.fftSize && a.cyclicPrefix === b.cyclicPrefix;
}

/** Why a PLC that was found may lead to nothing. */
function obstacleOf(found: FoundPlc, layout: SubcarrierLayout | undefined, sampleRate: number): string {
  const { frequency, inverted } = found.timing;
  const offset = withPrefix((inverted ? -frequency : frequency) * sampleRate, "Hz");
  const plc = `A DOCSIS 3.1 PLC (${numerologyName(found)}) was found at ${offset} from the centre`;
  if (!layout)
    return `${plc}, but no OCD was read from it. That takes about 12 dB, and on most plants 0.2 s.`;
  if (!agree(layout.ocd, found))
    return `${plc}, but its OCD describes another channel (${numerologyName(layout.ocd)}).`;
  return layout.fault ? `${plc}, but its OCD is wrong: ${layout.fault}.` : `${plc}, but it did not last.`;
}
