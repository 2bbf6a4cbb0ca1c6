import type { FrontEndHost } from "../../contract.js";
import { wrapCycles } from "../../../common/maths.js";
import type { Carrier } from "./carrier-search.js";
import type { Sightings } from "./sightings.js";
import type { SymbolStream } from "./symbol-stream.js";

/** A carrier that a standard has been given, and where its findings go. */
export interface Tuned {
  stream: SymbolStream;
  carrier: Carrier;
  sampleRate: number;
  host: FrontEndHost;
  sightings: Sightings;
}

export function secondsAt({ stream, sampleRate }: Tuned, symbol: number): number {
  return Math.max(0, stream.inputPosition(symbol) / sampleRate);
}

/** A frequency in cycles a symbol of the stream, as Hz from the recording's centre. */
export function offsetHzOf({ stream, carrier, sampleRate }: Tuned, frequency: number): number {
  return sampleRate * wrapCycles(carrier.centre + frequency / stream.symbolPeriod);
}

export function symbolRateOf({ stream, sampleRate }: Tuned): number {
  return sampleRate / stream.symbolPeriod;
}
