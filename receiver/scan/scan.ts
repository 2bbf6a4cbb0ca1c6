import { z } from "zod";
import { range, toDb } from "../../common/maths.js";
import { choice, quantity, splitAt } from "../../common/options/option-types.js";
import { demultiplexSchema } from "../operators/demultiplex.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { receiveSchema } from "../pipeline.js";
import { type Input, inputSchema } from "../sources/description.js";
import { openInput } from "../sources/input.js";
import { isRadioUrl } from "../sources/radios/open-radio.js";
import { capture, type Capture, spectrumOf } from "./capture.js";
import { frequencyAt } from "../band/options.js";
import { BandSurvey, type Candidate } from "../band/survey.js";
import { PLAN_NAMES, PLANS } from "./plans.js";
import { type ScannedCarrier, survey } from "./survey.js";
import { refuse } from "../../common/options/mode-text.js";

const PREVIEW_SECONDS = 0.15;
/** With steps of this share of the radio's band, any carrier up to three quarters of it wide is seen whole. */
const STEP_SHARE = 1 / 5;
const MAX_STEPS = 1e5;
const PLOTTED_BINS = 4;

export const scanSchema = z.object({
  ...receiveSchema.pick({ standard: true, threads: true }).shape,
  ...inputSchema.shape,
  duration: quantity(0.01, 60).default(2).describe("the seconds that each carrier is listened to"),
  range: splitAt(":", z.tuple([quantity(1, 1e12), quantity(1, 1e12)], { error: "must be such as 470M:694M" }))
    .optional()
    .describe("with a radio: the frequencies to scan, such as 470M:694M"),
  plan: choice(PLAN_NAMES)
    .optional()
    .describe(`with a radio: the channels of ${PLAN_NAMES.join(", ")}`),
  charset: demultiplexSchema.shape.charset,
});

type Settings = z.output<typeof scanSchema>;

export interface Scan {
  carriers: ScannedCarrier[];
  /** In rising order. Frequencies are offsets from the centre if the centre is unknown. */
  spectrum: { hz: number; db: number }[];
}

export const frequencyOf = ({ frequencyHz, frequencyOffsetHz }: ScannedCarrier): number =>
  frequencyHz ?? frequencyOffsetHz;
const overlap = (a: ScannedCarrier, b: ScannedCarrier): boolean =>
  Math.abs(frequencyOf(a) - frequencyOf(b)) < Math.max(a.widthHz, b.widthHz) / 2;

/** Finds the carriers of one input, or of a radio wherever it is tuned. */
export class Scanner {
  private readonly result: Scan = { carriers: [], spectrum: [] };
  private readonly settings: Settings;
  private readonly isSweep: boolean;

  constructor(
    private readonly path: string,
    options: object,
  ) {
    this.settings = parseOptions(scanSchema, options);
    const { range: span, plan } = this.settings;
    this.isSweep = span !== undefined || plan !== undefined;
    if (this.isSweep && !isRadioUrl(path))
      refuse("--range and --plan need a radio. A recording is scanned whole.");
    if (span && plan) refuse("Give --range or --plan, not both.");
  }

  /** The input, or the radio at its first frequency. */
  open(
    frequency = this.settings.range?.[0] ?? (this.settings.plan && PLANS[this.settings.plan][0]),
  ): Promise<Input> {
    // Here `plan` is a channel plan, and must not be taken for the path of a standard's side file.
    return openInput(this.path, {
      ...this.settings,
      plan: undefined,
      frequency: frequency ?? this.settings.frequency,
    });
  }

  /** An abort ends it with what has been found. */
  async run(input: Input, signal: AbortSignal, onCarrier?: (carrier: ScannedCarrier) => void): Promise<Scan> {
    const { carriers, spectrum } = this.result;
    const inputs = this.isSweep ? await Promise.all(this.centres(input).map((hz) => this.open(hz))) : [input];
    for (const each of inputs) {
      if (signal.aborted) break;
      for await (const carrier of this.scanInput(each, signal)) onCarrier?.(carrier);
    }
    return {
      carriers: carriers.toSorted((a, b) => frequencyOf(a) - frequencyOf(b)),
      spectrum: spectrum.toSorted((a, b) => a.hz - b.hz),
    };
  }

  private centres({ samples }: Input): number[] {
    const { plan, range: span = [] } = this.settings;
    if (plan) return PLANS[plan];
    const low = Math.min(...span);
    const high = Math.max(...span);
    const steps = Math.ceil((high - low) / (STEP_SHARE * (samples?.sampleRate ?? NaN)));
    if (steps > MAX_STEPS) refuse("That --range takes too many steps at this sample rate.");
    return range(0, steps).map((step) => Math.round(low + ((high - low) * step) / Math.max(1, steps)));
  }

  private async *scanInput(input: Input, signal: AbortSignal): AsyncGenerator<ScannedCarrier> {
    const { duration, standard, threads, charset, range: span } = this.settings;
    const preview = await capture(input, span ? Math.min(duration, PREVIEW_SECONDS) : duration, signal);
    const spectrum = spectrumOf(preview);
    this.plot(preview, spectrum.powers);
    const isWanted = ({ place: { centreHz, widthHz }, isCut }: Candidate): boolean => {
      const unknown = {
        frequencyOffsetHz: centreHz,
        frequencyHz: frequencyAt(centreHz, preview),
        widthHz,
        services: [],
      };
      return !(this.isSweep && isCut) && !this.isKnown(unknown);
    };
    const { candidates } = new BandSurvey(spectrum, preview.sampleRate);
    if (span && !candidates.some((each) => each.isListed && isWanted(each))) return;
    const captured = span ? await capture(input, duration, signal) : preview;
    const found = await survey(captured, { standard, threads, charset, signal }, isWanted);
    yield* found.filter((carrier) => this.add(carrier));
  }

  private isKnown(carrier: ScannedCarrier): boolean {
    return this.result.carriers.some(
      (known) => overlap(known, carrier) && (known.standard !== undefined || carrier.standard === undefined),
    );
  }

  /** Returns whether the carrier is new. An identified carrier replaces an unknown one at its frequency. */
  private add(carrier: ScannedCarrier): boolean {
    const { carriers } = this.result;
    if (this.isKnown(carrier)) return false;
    carriers.splice(0, carriers.length, ...carriers.filter((known) => !overlap(known, carrier)), carrier);
    return true;
  }

  private plot({ sampleRate, frequency = 0, mirrored }: Capture, powers: Float64Array): void {
    const { spectrum } = this.result;
    const lastHz = spectrum.at(-1)?.hz ?? -Infinity;
    const halfSpanHz = this.isSweep ? 0.4 * sampleRate : Infinity;
    const rising = mirrored ? powers.toReversed() : powers;
    for (let k = 0; k < rising.length; k += PLOTTED_BINS) {
      const offsetHz = ((k + PLOTTED_BINS / 2) / rising.length - 1 / 2) * sampleRate;
      const power = rising.subarray(k, k + PLOTTED_BINS).reduce((total, each) => total + each, 1e-20);
      if (Math.abs(offsetHz) < halfSpanHz && frequency + offsetHz > lastHz)
        spectrum.push({ hz: frequency + offsetHz, db: toDb(power) });
    }
  }
}
