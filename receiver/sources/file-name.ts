import { basename } from "node:path";
import { encodingOfFormat } from "./encoding.js";
import type { Recorded } from "./recorded.js";

const GQRX = /gqrx_(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)_(\d+)_(\d+)_fc/i;
/** As rtl_433 reads them, a bare M is a frequency and a bare k a sample rate. SDR#, SDR++ and the others write Hz. */
const FREQUENCY = /(?<![^_ -])(\d+(?:\.\d+)?)(?:([kmg]?)hz|(m))(?=[_. -]|$)/i;
const RATE = /(?<![^_ -])(\d+(?:\.\d+)?)(?:([km]?)sps|(k))(?=[_. -]|$)/i;

function quantityIn(name: string, pattern: RegExp): number | undefined {
  const match = pattern.exec(name);
  const prefix = (match?.at(2) ?? match?.at(3) ?? "").toLowerCase();
  return (match && Math.round(Number(match[1]) * 1000 ** ["", "k", "m", "g"].indexOf(prefix))) || undefined;
}

export function recordedByName(path: string): Recorded {
  const name = basename(path);
  const gqrx = GQRX.exec(name)?.slice(1).map(Number);
  if (!gqrx) return { frequency: quantityIn(name, FREQUENCY), sampleRate: quantityIn(name, RATE) };
  const [year, month, day, hour, minute, second, frequency, sampleRate] = gqrx;
  const startTime = Date.UTC(year, month - 1, day, hour, minute, second) / 1000;
  return { encoding: encodingOfFormat("cf32"), frequency, sampleRate: sampleRate || undefined, startTime };
}
