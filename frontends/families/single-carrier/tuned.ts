import type { FrontEndHost } from "../../contract.js";
import { wrapCycles } from "../../../common/maths.js";
import type { Carrier } from "./carrier-search.js";
import type { DetectionLog } from "./detection-log.js";
import type { SymbolGrid, SymbolStream } from "./symbol-stream.js";

/** A carrier that the tuner has given to a standard, and where the results go. */
export interface TunedCarrier {
  stream: SymbolStream;
  carrier: Carrier;
  sampleRate: number;
  host: FrontEndHost;
  detections: DetectionLog;
}

export type TunedStream = Pick<TunedCarrier, "stream" | "carrier" | "sampleRate">;

/** What turns a carrier's symbols into seconds, and its cycles into hertz. */
export type TunedGrid = Pick<TunedCarrier, "carrier" | "sampleRate"> & { stream: SymbolGrid };

export function secondsAt({ stream, sampleRate }: TunedGrid, symbol: number): number {
  return Math.max(0, stream.inputPosition(symbol) / sampleRate);
}

/** Converts a CFO in cycles a symbol of the stream to Hz from the recording's centre. */
export function offsetHzOf({ stream, carrier, sampleRate }: TunedGrid, frequency: number): number {
  return sampleRate * wrapCycles(carrier.centre + frequency / stream.symbolPeriod);
}

export function symbolRateOf({ stream, sampleRate }: TunedGrid): number {
  return sampleRate / stream.symbolPeriod;
}
