// The messages between the main thread and the thread that watches one return band.
import type { NoiseSpectra } from "../../../pnm/noise/log.js";
import type { NoiseReport } from "../../../pnm/noise/report.js";
import type { NoiseWatchConfig } from "../../config/noise.js";
import type { Capture, CaptureRequest } from "../thread/protocol.js";

/** PHY 9.4.3 asks for a history of this many impulses. */
export const KEPT_IMPULSES = 1024;

export interface NoiseSetup {
  config: NoiseWatchConfig;
  /** How many seconds of samples are kept for an alarm to save. */
  sampleSeconds: number;
}

/** A second or a minute of the band. The times in its report count from 1970. */
export interface NoisePeriod {
  time: number;
  report: NoiseReport;
  spectra: NoiseSpectra;
}

export type NoiseCommand = ({ type: "capture"; capture: number } & CaptureRequest) | { type: "stop" };

export type NoiseMessage =
  /** It comes every second. `problem` says why there are no samples, where that is known. */
  | { type: "second"; period?: NoisePeriod; problem?: string }
  | { type: "minute"; period: NoisePeriod }
  | ({ type: "captured"; capture: number } & Capture);
