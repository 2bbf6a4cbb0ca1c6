// What a standard's folder gives the rest of settop, and all that the rest may know of it.
import type { z } from "zod";
import type { SettopError } from "../common/failure.js";
import type { Payload } from "../demux/payload.js";
import type { Recording } from "./dsp/samples/recording.js";
import type { SampleFeed } from "./dsp/samples/sample-feed.js";
import type { OwnToneTest } from "./dsp/tones/tone-canceller.js";
import type { ImpairmentEvent } from "./impairments.js";
import type { ModemsEvent } from "./modem-readings.js";
import type { Task } from "./task.js";

export type JsonValue =
  string | number | boolean | null | JsonValue[] | { [key: string]: JsonValue | undefined };

/** The signal was recognised by its own signalling, or was lost. A receiver of bursts is locked while they come. */
export interface LockEvent {
  type: "lock";
  locked: boolean;
  /** Since the first sample, as in every event. */
  seconds: number;
}

/** The signal is certainly of this standard, though it cannot be received yet. The other standards pause their search. */
export interface ClaimEvent {
  type: "claim";
}

/** Sent whenever the signalling changes. Each replaces the last. */
export interface SignallingEvent {
  type: "signalling";
  /** For people, such as "8PSK 3/4". */
  mode: string;
  /** The standard's threshold for the most robust mode in use. */
  requiredSnrDb?: number;
  parameters: Record<string, JsonValue | undefined>;
  /** Sentences for the summary. */
  notes?: string[];
}

/** The error power over the signal power (the inverse of the MER), and the symbols that it was measured on. */
export interface ModulationError {
  ratio: number;
  symbols: number;
}

/** Equalised symbols or cells of one size, as I and Q in turn. */
export interface ConstellationPoints {
  bits: number;
  values: Float32Array;
}

/** What one frame, OFDM symbol or burst measured. The receiver gathers these into averages. */
export interface Reading {
  type: "reading";
  /** Absent for counts from a decoder that keeps no time. */
  seconds?: number;
  modulationError?: ModulationError;
  /** The same for each layer, by name. */
  layers?: Record<string, ModulationError>;
  frequencyOffsetHz?: number;
  /** Sent occasionally, by a front end that makes no soundings. */
  constellation?: ConstellationPoints;
  /**
   * Increments, by name. Every standard counts `blocks` and `failedBlocks` of its outermost code, and where it
   * can, the `channelErrors` among its `checkedBits`.
   */
  counters: Record<string, number>;
}

/**
 * The line as the equaliser sees it, about once a second and when a lock ends. Its arrays go up in frequency as the
 * transmitter sent them, even where the recording is inverted. NaN stands for what was not measured.
 */
export interface Sounding {
  type: "sounding";
  seconds: number;
  /** The frequency of the first value: from the recording's centre, and on the air if the signalling gives that. */
  firstOffsetHz: number;
  firstHz?: number;
  stepHz: number;
  inverted: boolean;
  /** The standard is sent through the air, not a cable. */
  wireless: boolean;
  /** The guard interval, for terrestrial OFDM. */
  guardSeconds?: number;
  /** The channel estimate (CSI), as complex values. */
  response: Float32Array;
  /** The error power over the signal's, summed since the last sounding, and the number of terms in each sum. */
  errorTotals: Float64Array;
  errorCounts: Float64Array;
  constellation?: ConstellationPoints;
  docsis?: DocsisSounding;
}

/** The further measurements that DOCSIS 3.1 PHY clause 9.3 asks for. */
export interface DocsisSounding {
  channelId: number;
  firstSubcarrier: number;
  prefixSeconds: number;
  /** The lower edge of the 6 MHz around the PLC. */
  plcBandHz: number;
  /** The mean power on each excluded subcarrier, in the response's units. */
  notchPowers: Float32Array;
  /** For each subcarrier, its bits or its role as the OCD codes it. */
  profiles: { id: number; codes: Uint8Array }[];
  /** One symbol without its prefix, and the frequency of its FFT's lowest bin. */
  symbol?: { values: Float32Array; lowestHz: number; triggerGroup: number; transactionId: number };
}

/** A public warning that the signal itself carries. It is sent when it starts, changes and ends. */
export interface AlertEvent {
  type: "alert";
  seconds: number;
  kind: "emergency" | "earthquake";
  active: boolean;
  text: string;
  details?: Record<string, JsonValue | undefined>;
}

/** A burst that was decoded, and passed what checks it has. */
export interface BurstEvent {
  type: "burst";
  seconds: number;
  /** For people, such as "SYNC" or "PNB(4,3) 1/2". */
  kind: string;
  /** Its first bit is the highest of the first byte, and zeros fill the last. */
  bytes: Uint8Array;
  details: Record<string, JsonValue | undefined>;
}

/** The next bytes of a voice or data channel, which has no packets. */
export interface ChannelEvent {
  type: "channel";
  /** A file name, with an extension that gives the format. No text from the signal is in it. */
  name: string;
  bytes: Uint8Array;
}

export type FrontEndEvent =
  | BurstEvent
  | ChannelEvent
  | AlertEvent
  | ClaimEvent
  | ImpairmentEvent
  | LockEvent
  | ModemsEvent
  | SignallingEvent
  | Reading
  | Sounding
  | Payload;

/** A front end's input and output. Events leave in the order of these calls, whichever thread does the work. */
export interface FrontEndHost {
  /** The shared sample ring, which a `Recording` reads. */
  readonly input: SampleFeed;
  /** The limit for the next LDPC codeword of data. It is lowered while the receiver is behind a radio. */
  readonly maxIterations: number;
  emit(event: FrontEndEvent): void;
  /**
   * Runs a job on any thread, and returns a function that waits for its `finish`. Arrays in kernel memory are shared,
   * not copied. A front end calls this through a `JobQueue`.
   */
  offload<Job, Result>(
    task: Task<Job, Result>,
    job: Job,
    finish: (result: Result) => FrontEndEvent[],
  ): () => void;
  /** One object for all the standards that began searching together, made for the first that asks. */
  share<Thing>(create: (input: SampleFeed) => Thing): Thing;
}

/** What a search has seen: nothing, a signal of the right shape, or one that is certainly of its standard. */
export type SearchProgress = "nothing" | "candidate" | "recognised";

/** The limits on a transmitter's spectrum beside its own band, the same on both sides. */
export interface EmissionMask {
  resolutionHz: number;
  /** Joined points: the most power in that resolution, in dB of the carrier's whole power. */
  points: [offsetHz: number, levelDb: number][];
}

/** A channel that is wider than the recording. */
export interface WideChannel {
  name: string;
  bandwidthMhz: number;
}

/** Every arena that a front end makes is released for it when it is closed, or when its construction fails. */
export interface FrontEnd {
  /** The host's input has grown by a page. The pages do not depend on how the source was cut. */
  read(): void;
  /** Whether the next `count` samples will never be read. They are then not even converted. */
  canSkip?(count: number): boolean;
  /** The input has ended. */
  flush(): void;
  /** How far reception got, in a sentence or two, for when it delivered nothing. */
  explain(): string;
  /** How sure that explanation is. Without this, it is given as the cause only if the standard was named or has claimed. */
  progress?(): SearchProgress;
  /** After the end of an input that did deliver: what was asked for and never came, if anything. */
  shortfall?(): SettopError | undefined;
  /** Lets go of what it shares with other front ends. No job is outstanding. */
  close?(): void;
}

/** Makes one input stream of a modulator: a function that returns its next transport packet. */
export interface PacketSource {
  (stream: number, bitRate: number): () => Uint8Array;
  /** The packets are the test programme, which a standard may send in a form of its own. */
  isProgramme?: boolean;
}

export interface Modulator {
  mode: string;
  sampleRate: number;
  /** The band in which the standard counts noise: the symbol rate, or the occupied band. */
  noiseBandwidthHz: number;
  /** The lowest sample rate that leaves something to receive, where that is below the noise bandwidth. */
  minSampleRate?: number;
  requiredSnrDb: number;
  /** The standard gives no required SNR, so the figure is what this receiver needs. */
  isOwnFigure?: boolean;
  /** The required SNR for each echo profile that the standard has a figure for, by name. */
  requiredOverEchoesDb?: Partial<Record<string, number>>;
  /** The options without which its standard cannot receive this signal, such as the contents of its side file. */
  receiverOptions?: Record<string, unknown>;
  /** The source's packets are inside datagrams, so `simulate` does not look for them in the bursts themselves. */
  wrapsPackets?: boolean;
  /** For `simulate`, where a link is too slow for the usual: the length of a trial, and the packets for each SNR. */
  trial?: { seconds: number; packets: number };
  /** The next stretch of signal, of unit mean power, valid until the next call. */
  next(): Float32Array;
  close(): void;
}

/** A file that describes a signal, for a standard whose signal does not describe itself. */
export interface SideFile {
  /** The standard's option that holds the file's path or its contents. A front end is given the contents. */
  option: string;
  /** What messages call it. */
  name: string;
  /** It replaces ".sigmf-meta" in the name of the file beside a recording, which `generate` writes as JSON. */
  suffix: string;
  /** Reads as far as it needs to. A block is valid until the next is asked for, and `name` is the file's. */
  read(blocks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>, name: string): Promise<object>;
}

/** The keys of a standard's two schemas become flags of `receive` and `generate`, with their descriptions as help. */
export interface Standard<
  Options extends z.ZodObject = z.ZodObject,
  Settings extends z.ZodObject = z.ZodObject,
> {
  /** The value of `--standard`. */
  id: string;
  name: string;
  /** The sample rates at which it can be received, where they are bounded. */
  sampleRates?: { min: number; max: number };
  /** When no standard is named, this one is searched for only after the others, only if it has its side file, or not at all. */
  detection?: "late" | "with-side-file" | "never";
  /** For a signal that has a tone of its own. Any other tone is cancelled before the front end reads the samples. */
  isOwnTone?: OwnToneTest;
  /** Recognises a slice of one of its channels, for when nothing was decoded. */
  findWideChannel?(recording: Recording): WideChannel | undefined;
  emissionMask?(parameters: SignallingEvent["parameters"]): EmissionMask | undefined;
  sideFile?: SideFile;
  /** Options that a probe's config may set but a request may not, because they size memory. */
  configOnlyOptions?: string[];
  /** It takes soft bits, two to a sample, and no radio signal. This is the sample rate unless another is given. */
  softBitRate?: number;
  options: Options;
  settings: Settings;
  /** A front end that `isNamed` has no competitors, and may search at greater cost. */
  createFrontEnd(
    sampleRate: number,
    options: z.output<Options>,
    host: FrontEndHost,
    isNamed: boolean,
  ): FrontEnd;
  createModulator(settings: z.output<Settings>, source: PacketSource): Modulator;
}
