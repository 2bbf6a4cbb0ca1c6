// Chooses the one cause that is given when nothing was decoded.
import { SettopError } from "../../common/failure.js";
import { best, toDb } from "../../common/maths.js";
import { rounded, withPrefix } from "../../common/units.js";
import type { SearchProgress, WideChannel } from "../../frontends/contract.js";
import { wideChannelText } from "../../frontends/remedies.js";
import type { InputCheck } from "../input-check.js";
import { type OccupiedBand, occupiedBandsOf } from "../spectrum/occupancy.js";

/** No search can be sure to finish in less time than this, or on fewer of a carrier's symbols. */
const MIN_SECONDS = 0.04;
const MIN_SYMBOLS = 50e3;
/** A frame of terrestrial television lasts up to a quarter of a second, and its receiver needs two. */
const ADVISED_SECONDS = 1;
/** The width of the widest terrestrial or cable channel in use. */
const TELEVISION_RATE = 8e6;

/** What one standard's search says of itself. */
export interface Explanation {
  progress: SearchProgress;
  text: string;
}

export interface SearchOutcome {
  seconds: number;
  sampleRate: number;
  /** Whether the user named the standard. */
  isNamed: boolean;
  explanations: Explanation[];
  /** Looks for a channel that is wider than the recording. */
  findWideChannel: () => WideChannel | undefined;
}

function bandText({ centre, width }: OccupiedBand, sampleRate: number): string {
  const roughly = (share: number): string => withPrefix(Number((share * sampleRate).toPrecision(2)), "Hz");
  return `${roughly(width)} wide, ${Math.abs(centre) < width / 50 ? "at" : `${roughly(centre)} from`} the centre`;
}

function shortnessCause({ seconds, sampleRate }: SearchOutcome, band?: OccupiedBand): string | undefined {
  const neededSeconds = Math.max(MIN_SECONDS, MIN_SYMBOLS / ((band?.width ?? 1) * sampleRate));
  if (seconds >= neededSeconds) return undefined;
  const subject = band ? `It holds a signal ${bandText(band, sampleRate)}, but is` : "It is";
  const advised = Math.max(ADVISED_SECONDS, Math.ceil(2 * neededSeconds));
  return `${subject} too short for a receiver to lock. Record ${advised} s or more.`;
}

function spectrumCause({ sampleRate }: SearchOutcome, band?: OccupiedBand): string {
  if (band?.isCut)
    return "A signal runs past the edge of the recording. Tune to its centre, or raise the sample rate.";
  if (band) {
    const found = `A signal ${bandText(band, sampleRate)}, stands ${toDb(band.contrast).toFixed(0)} dB above the noise`;
    return `${found}, but no standard recognised it. "settop scan" tries each part of the band by itself.`;
  }
  if (sampleRate >= TELEVISION_RATE)
    return `The spectrum is flat: no signal stands out from the noise. Check the frequency, the aerial and the gain.`;
  return (
    "The spectrum is flat: it holds no signal, or only a slice of a wider one. Check the frequency and the aerial; " +
    `a television channel needs a sample rate of up to ${withPrefix(TELEVISION_RATE, "S/s")}.`
  );
}

/** The surer the evidence for a cause, the earlier it stands here. */
function causeOf(outcome: SearchOutcome, check: InputCheck): string {
  const textAt = (progress: SearchProgress): string | undefined =>
    outcome.explanations.find((each) => each.progress === progress)?.text;
  const bands = check.spectrum ? occupiedBandsOf(check.spectrum) : [];
  const band = bands.length > 0 ? best(bands, ({ width, contrast }) => width * contrast) : undefined;
  const wideChannelCause = (): string | undefined => {
    const channel = outcome.findWideChannel();
    return channel && wideChannelText(channel, outcome.sampleRate);
  };
  return (
    check.fault ??
    check.warning ??
    textAt("recognised") ??
    wideChannelCause() ??
    shortnessCause(outcome, band) ??
    textAt("candidate") ??
    (outcome.isNamed && band && !band.isCut
      ? `${textAt("nothing") ?? ""} Leave out --standard to try the others.`
      : undefined) ??
    spectrumCause(outcome, band)
  );
}

export function noSignalError(outcome: SearchOutcome, check: InputCheck): SettopError {
  const span = `${rounded(outcome.seconds, 3)} s of samples at ${withPrefix(outcome.sampleRate, "S/s")}`;
  const details = outcome.explanations.map(({ text }) => text);
  return new SettopError(
    "no-signal",
    `No signal was decoded in ${span}. ${causeOf(outcome, check)}`,
    details,
  );
}
