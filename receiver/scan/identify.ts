import { Demultiplexer } from "../../demux/demultiplexer.js";
import { SettopError } from "../../common/failure.js";
import { isPayload } from "../../demux/payload.js";
import { Downconverter } from "../../frontends/dsp/downconverter.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { Demodulator } from "../demodulator.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { LineMonitor, lineOptions } from "../line/line-monitor.js";
import { type Report, ReportBuilder } from "../report.js";
import { type Capture, replay } from "./capture.js";
import type { Stretch } from "./occupancy.js";

/** In a carrier's widths: the least rate that it is decoded at, and the band that holds its roll-off. */
const MIN_RATE = 1.8;
const WHOLE_BAND = 1.36;
/** No standard takes longer to lock than the first, in seconds, or than the second, in symbols. */
const PATIENCE_SECONDS = 0.7;
const PATIENCE_SYMBOLS = 200e3;

export interface Decoding {
  standard?: string;
  threads?: number;
  charset?: string;
}

function decode(
  captured: Capture,
  converter: Downconverter,
  demodulator: Demodulator,
  wantsMore: () => boolean,
): void {
  try {
    replay(captured, (samples) => demodulator.push(converter.push(samples)), wantsMore);
    demodulator.flush();
  } finally {
    demodulator.close();
  }
}

/** Receives one stretch of a capture. Undefined unless a standard's own signalling was read there. */
export function identify(
  captured: Capture,
  { centre, width }: Pick<Stretch, "centre" | "width">,
  decoding: Decoding,
): Report | undefined {
  const decimation = Math.max(1, Math.floor(1 / (MIN_RATE * width)));
  const sampleRate = captured.sampleRate / decimation;
  const transition = decimation > 1 ? 1 / decimation - WHOLE_BAND * width : 1;
  const patience = Math.max(PATIENCE_SECONDS, PATIENCE_SYMBOLS / (width * captured.sampleRate));
  const builder = new ReportBuilder(new LineMonitor({}, parseOptions(lineOptions, {})));
  const demultiplexer = new Demultiplexer({ charset: decoding.charset }, (event) => builder.add(event));
  let isFound = false;
  try {
    const demodulator = new Demodulator({ ...decoding, sampleRate, offset: 0 }, (event) => {
      isFound ||= event.type === "lock";
      if (isPayload(event)) demultiplexer.push(event);
      else builder.add(event);
    });
    Arena.scoped((arena) => {
      const converter = new Downconverter(arena, {
        frequency: centre,
        cutOff: 1 / (2 * decimation),
        transition,
        decimation,
      });
      decode(captured, converter, demodulator, () => isFound || demodulator.seconds < patience);
    });
  } catch (error) {
    // A carrier that is too weak to decode may still have been named.
    if (!(error instanceof SettopError)) throw error;
  }
  demultiplexer.flush();
  const report = builder.build();
  return report.mode === undefined ? undefined : report;
}
