/// <reference types="node" preserve="true" />
export { type FailureKind, SettopError } from "./common/failure.js";
export type { Analysis } from "./demux/monitor/analysis.js";
export type { BandEvent } from "./receiver/band/events.js";
export type { DecodeBandOptions, ReceiveBandOptions } from "./receiver/band/pipeline.js";
export { type BandReport, bandReportSchema } from "./receiver/band/report.js";
export type { DemodulateOptions } from "./receiver/demodulator.js";
export type { DemodulatorEvent, ReceiverEvent } from "./receiver/events.js";
export {
  decodeBand,
  demodulate,
  demultiplex,
  receive,
  receiveBand,
  report,
  reportBand,
} from "./receiver/library.js";
export type { DemultiplexOptions } from "./receiver/operators/demultiplex.js";
export type { ReceiveOptions } from "./receiver/pipeline.js";
export { type Report, reportSchema } from "./receiver/report.js";
