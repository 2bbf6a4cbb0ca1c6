/// <reference types="node" preserve="true" />
export { type FailureKind, SettopError } from "./common/failure.js";
export type { Analysis } from "./demux/monitor/analysis.js";
export type { DemodulateOptions } from "./receiver/demodulator.js";
export type { DemodulatorEvent, ReceiverEvent } from "./receiver/events.js";
export { demodulate } from "./receiver/operators/demodulate.js";
export { demultiplex, type DemultiplexOptions } from "./receiver/operators/demultiplex.js";
export { report } from "./receiver/operators/report.js";
export { receive, type ReceiveOptions } from "./receiver/pipeline.js";
export { type Report, reportSchema } from "./receiver/report.js";
