// The options that describe an input, and the type of an open one.
import type { Stats } from "node:fs";
import { z } from "zod";
import { PAYLOAD_FORMATS, type PayloadFormat } from "../../demux/payload-reader.js";
import { SAMPLE_FORMAT_NAMES, type SampleFormat } from "../../frontends/dsp/samples/sample-format.js";
import { choice, quantity } from "../../common/options/option-types.js";
import { demodulatorSchema } from "../demodulator.js";
import type { ByteSource } from "./bytes.js";
import { feedSchema } from "./feeds/options.js";
import { radioSchema } from "./radios/radio.js";

export const FORMATS = [...SAMPLE_FORMAT_NAMES, ...PAYLOAD_FORMATS];

export const inputSchema = z.object({
  format: choice(FORMATS)
    .optional()
    .describe(`${FORMATS.join(", ")} (default: from the file)`),
  sampleRate: demodulatorSchema.shape.sampleRate
    .optional()
    .describe("such as 2.4M (default: from the file or its name, or the radio's usual one)"),
  frequency: quantity(0, 1e12)
    .optional()
    .describe("the centre in Hz: where to tune a radio, or a recording's for the report"),
  if: quantity(1, 1e10).optional().describe("the samples are real, with the signal around this frequency"),
  start: quantity(0, 1e9).optional().describe("pass over this many seconds of samples first"),
  duration: quantity(1e-6, 1e9).optional().describe("stop after this many seconds of signal"),
  ...radioSchema.shape,
  ...feedSchema.shape,
});

export type InputOptions = Partial<z.output<typeof inputSchema>>;

export interface SampleDescription {
  format: SampleFormat;
  sampleRate: number;
  frequency?: number;
  /** An LNB has inverted the spectrum, so offsets count down from that frequency. */
  mirrored?: boolean;
  /** In seconds since 1970. */
  startTime?: number;
}

export interface Input {
  source: ByteSource;
  /** Every file that it reads. */
  files: Stats[];
  /** Undefined for an input of packets or frames. */
  samples?: SampleDescription;
  payloadFormat?: PayloadFormat;
  /** Options that come with the input, such as the contents of a side file. */
  options?: Record<string, unknown>;
}
