import { z } from "zod";
import { memoise } from "../../../common/memoise.js";
import { oneOf, onOrOff } from "../../../common/options/option-types.js";
import { counted } from "../../../common/units.js";
import type { FrontEnd, FrontEndEvent, FrontEndHost, SignallingEvent } from "../../contract.js";
import { Activity } from "../../families/burst/activity.js";
import { MatchedReader } from "../../families/burst/matched-reader.js";
import { Recording } from "../../dsp/samples/recording.js";
import { BLOCK_SAMPLES } from "../../dsp/samples/sample-converter.js";
import { hintOptions } from "../../families/single-carrier/options.js";
import { Arena } from "../../kernels/arena.js";
import { Carrier } from "./reception.js";
import { SEARCH_SYMBOLS } from "./sync/code-search.js";
import {
  type Format,
  formatName,
  FORMATS,
  MIN_SAMPLES_PER_CHIP,
  REQUIRED_SNR_DB,
  ROLL_OFF,
  SPREADINGS,
} from "./parameters.js";
import { Survey } from "./sync/survey.js";

/** What a survey needs of the recording, with the slowest format. */
const SURVEY_SECONDS = (SEARCH_SYMBOLS + 4) / FORMATS[0].symbolRate;
/** The pause after a survey, in seconds, doubles from MIN_PAUSE up to MAX_PAUSE. */
const MIN_PAUSE = 0.03;
const MAX_PAUSE = 2;
/** In a blind search, the first survey tries every format. Later ones try one each, after this pause. */
const BLIND_PAUSE = 0.7;
const MAX_NOTED = 8;

export const options = z.object({
  spreading: oneOf(SPREADINGS)
    .optional()
    .describe("look only for carriers of this code length (default: all)"),
  offset: hintOptions.shape.offset.describe("a hint: the carriers are about this many Hz from the centre"),
  wideData: onOrOff()
    .default(true)
    .describe("data in channel 1 fills the carrier when the other channels are unused: on or off"),
});

type Options = z.output<typeof options>;

/** Surveys the recording at intervals, and receives every carrier that is detected. */
export class CoordinationChannels implements FrontEnd {
  private readonly arena = new Arena();
  private readonly recording: Recording;
  private readonly formats: Format[];
  private readonly readerFor: (format: Format) => MatchedReader;
  private readonly survey: Survey;
  private readonly activity = new Activity(() => this.describe());
  private carriers: Carrier[] = [];
  /** For each carrier number, the last carrier that gave packets, whether or not it still does. */
  private readonly received = new Map<number, Carrier>();
  private surveyAt = 0;
  private pause = MIN_PAUSE;
  private sawCodes = false;

  constructor(
    sampleRate: number,
    private readonly options: Options,
    private readonly host: FrontEndHost,
    private readonly isNamed: boolean,
  ) {
    const capacity = Math.ceil(2 * SURVEY_SECONDS * sampleRate) + 2 * BLOCK_SAMPLES;
    const recording = new Recording(this.arena, host.input, capacity);
    this.recording = recording;
    this.formats = FORMATS.filter(
      ({ spreading, chipRate }) =>
        MIN_SAMPLES_PER_CHIP * chipRate <= sampleRate && spreading === (options.spreading ?? spreading),
    );
    this.readerFor = memoise(
      (format: Format) => new MatchedReader(this.arena, recording, format.chipRate, ROLL_OFF),
    );
    this.survey = new Survey(recording, this.readerFor, this.formats, options.offset ?? 0, isNamed);
  }

  read(): void {
    if (this.recording.seconds >= this.surveyAt + SURVEY_SECONDS) this.searchForCarriers();
    for (const carrier of this.carriers) this.emit(carrier, carrier.receive(this.recording.seconds));
    for (const carrier of this.carriers.filter(({ isLost }) => isLost)) this.drop(carrier);
    for (const event of this.activity.advanceTo(this.recording.seconds)) this.host.emit(event);
  }

  flush(): void {
    for (const carrier of this.carriers) this.drop(carrier);
    for (const event of this.activity.end(this.recording.seconds)) this.host.emit(event);
  }

  explain(): string {
    if (this.formats.length === 0) return "The recording is too narrow for a DSNG co-ordination channel.";
    return this.sawCodes
      ? "A DSNG co-ordination carrier's codes were found, but no channel in it. It is too weak, idle, or under 0.5 s long."
      : "No DSNG co-ordination carrier was found. If it is far from the centre and under the noise, give its --offset.";
  }

  /** The standard was not named, and no packet has confirmed it yet. */
  private get isBlind(): boolean {
    return !this.isNamed && this.received.size === 0;
  }

  private searchForCarriers(): void {
    const known = this.carriers.map((carrier) => carrier.detection);
    const isBrief = known.length > 0 || (this.isBlind && this.surveyAt > 0);
    for (const detection of this.survey.run(this.surveyAt, known, isBrief))
      this.carriers.push(new Carrier(this.readerFor(detection.format), detection, !this.options.wideData));
    this.sawCodes ||= this.carriers.length > 0;
    this.surveyAt = this.recording.seconds + (this.isBlind ? BLIND_PAUSE : this.pause);
    this.pause = Math.min(MAX_PAUSE, (this.carriers.length > 0 ? 8 : 2) * this.pause);
  }

  private drop(carrier: Carrier): void {
    this.emit(carrier, carrier.finish());
    this.carriers = this.carriers.filter((each) => each !== carrier);
    if (carrier.hasDecoded) {
      this.surveyAt = this.recording.seconds;
      this.pause = MIN_PAUSE;
    }
  }

  private emit(carrier: Carrier, events: FrontEndEvent[]): void {
    if (!carrier.hasDecoded || events.length === 0) return;
    this.received.set(carrier.detection.carrier, carrier);
    for (const event of [...this.activity.recordBurst(this.recording.seconds), ...events])
      this.host.emit(event);
  }

  private describe(): Omit<SignallingEvent, "type"> {
    const received = [...this.received.values()].sort((a, b) => a.detection.carrier - b.detection.carrier);
    const carriers = received.map((carrier) => ({ ...carrier.describe(), active: !carrier.isLost }));
    const { format } = received[0].detection;
    const notes = carriers.map(
      ({ name, ebN0Db, channels }) => `Carrier ${name}: ${channels.join(", ")}; Eb/N0 ${ebN0Db} dB`,
    );
    const more =
      received.length > MAX_NOTED ? [`and ${counted(received.length - MAX_NOTED, "more carrier")}`] : [];
    return {
      mode: formatName(format),
      requiredSnrDb: REQUIRED_SNR_DB,
      parameters: {
        spreading: format.spreading,
        chipRate: format.chipRate,
        inverted: carriers[0].inverted,
        carriers,
      },
      notes: [...notes.slice(0, MAX_NOTED), ...more],
    };
  }
}
