import { z } from "zod";
import { type LinkShape, withLinkFields } from "../demux/link-registry.js";
import { analysisSchema } from "../demux/monitor/analysis.js";
import { withCarrier } from "../demux/monitor/registry.js";
import { streamSchema } from "../demux/stream-choice.js";
import { mapValues } from "../common/records.js";
import { PACKET_BYTES } from "../demux/ts/packet.js";
import { backend } from "../frontends/kernels/runtime.js";
import { rounded } from "../common/units.js";
import type { OverloadEvent, ReceiverEvent } from "./events.js";
import { impairmentFindingSchema, ImpairmentLog } from "./impairments.js";
import { Meter } from "./meter.js";
import { type LineMonitor, pnmSchema } from "./line/line-monitor.js";
import { feedStatusSchema } from "./sources/feeds/status.js";
import { ModemLog, modemSchema } from "./modems/modem-log.js";
import { maskCheckSchema } from "./spectrum/mask.js";
import { MaskMonitor } from "./spectrum/mask-monitor.js";

const MAX_ALERTS = 100;
const MAX_WARNINGS = 100;

const alertSchema = z.object({
  seconds: z.number(),
  kind: z.string(),
  active: z.boolean(),
  text: z.string(),
  details: z.record(z.string(), z.unknown()).optional(),
});

const coreShape = {
  standard: z.string().optional().describe("absent for an input of packets, or if nothing was found"),
  mode: z.string().optional(),
  parameters: z.record(z.string(), z.unknown()).optional().describe("all that the signalling told"),
  notes: z.array(z.string()).optional().describe("the same in short, for people"),
  merDb: z.number().optional(),
  layerMerDb: z.record(z.string(), z.number()).optional().describe("by the layer's name"),
  requiredSnrDb: z.number().optional().describe("the standard's threshold for the most robust mode in use"),
  frequencyOffsetHz: z.number().optional().describe("of the channel's centre from the recording's"),
  frequencyHz: z.number().optional().describe("of the channel's centre, if the recording's is known"),
  seconds: z.number().optional().describe("of samples read"),
  lockedSeconds: z.number().optional(),
  lockLosses: z.number().optional(),
  channelBitErrorRatio: z.number().optional().describe("before the FEC, in the blocks that it could correct"),
  innerBitErrorRatio: z
    .number()
    .optional()
    .describe("between the Viterbi and Reed-Solomon decoders, likewise"),
  counters: z.record(z.string(), z.number()),
  streams: z.array(streamSchema),
  datagrams: z.number().describe("IP packets or DOCSIS MAC frames delivered"),
  packets: z.number().describe("transport packets delivered"),
  analysis: analysisSchema.optional().describe("of those packets, as settop analyze gives it"),
  bursts: z.number().optional().describe("decoded, of a return link"),
  channels: z.record(z.string(), z.number()).optional().describe("the bytes of each voice or data channel"),
  pnm: pnmSchema.optional().describe("the line's measurements, and what is wrong with it"),
  modems: z.array(modemSchema).optional().describe("of a cable upstream, by SID, the worst first"),
  impairments: z.array(impairmentFindingSchema).optional().describe("what the receiver had to fight"),
  spectrumMask: maskCheckSchema.optional().describe("absent where no mask is known, or it was not measured"),
  alerts: z.array(alertSchema).optional().describe("the last public warnings that the signal carried"),
  overload: z
    .object({
      mostIterations: z.number().optional().describe("the lowest limit that the LDPC decoder had"),
      gaps: z.number(),
      droppedSeconds: z.number(),
    })
    .optional()
    .describe("if the receiver fell behind a radio"),
  warnings: z
    .array(z.object({ seconds: z.number(), text: z.string() }))
    .optional()
    .describe("the last problems that the reception survived, such as a feed that broke"),
  feed: feedStatusSchema
    .optional()
    .describe("the gaps and readings of a network tuner, a DVB card or a feed"),
  kernels: z.string().optional().describe("what ran the signal processing: wasm, avx2, avx512 or neon"),
  failure: z.string().optional().describe("why the reception failed, if it did"),
};

export const reportSchema = z.object(
  withLinkFields(coreShape, ({ schema }) => schema) as typeof coreShape & LinkShape,
);

export type Report = z.infer<typeof reportSchema>;

export function ratioOf(errors = 0, bits = 0): number | undefined {
  return bits > 0 ? Number((errors / bits).toPrecision(3)) : undefined;
}

export function bitErrorRatios(
  counters: Record<string, number>,
): Pick<Report, "channelBitErrorRatio" | "innerBitErrorRatio"> {
  const channelRatio = ratioOf(counters.channelErrors, counters.checkedBits);
  const rsRatio = ratioOf(counters.rsCorrectedBits, counters.rsCheckedBits);
  // With no inner code, the errors that Reed-Solomon corrects are the channel's.
  return {
    channelBitErrorRatio: channelRatio ?? rsRatio,
    innerBitErrorRatio: channelRatio === undefined ? undefined : rsRatio,
  };
}

/** Sums a reception's events into its report. */
export class ReportBuilder {
  private readonly report = withLinkFields<z.output<z.ZodObject<typeof coreShape>>>(
    { counters: {}, streams: [], packets: 0, datagrams: 0 },
    ({ initial }) => initial,
  );
  private readonly meter = new Meter();
  private readonly impairments = new ImpairmentLog();
  private readonly mask = new MaskMonitor();
  private modems?: ModemLog;
  private lockedSince?: number;

  constructor(
    private readonly line: LineMonitor,
    private readonly centreHz?: number,
    private readonly mirrored = false,
  ) {}

  add(event: ReceiverEvent): void {
    const { report } = this;
    this.line.add(event);
    this.mask.add(event);
    switch (event.type) {
      case "lock":
        return this.noteLock(event.standard, event.locked, event.seconds);
      case "signalling":
        Object.assign(report, {
          mode: event.mode,
          parameters: event.parameters,
          notes: event.notes,
          requiredSnrDb: event.requiredSnrDb,
        });
        return;
      case "alert":
        report.alerts = [...(report.alerts ?? []), event].slice(-MAX_ALERTS);
        return;
      case "warning":
        report.warnings = [...(report.warnings ?? []), event].slice(-MAX_WARNINGS);
        return;
      case "feed":
        report.feed = event.feed;
        return;
      case "impairment":
        return this.impairments.add(event);
      case "measurement":
        return this.meter.addMeasurement(event);
      case "modems":
        return (this.modems ??= new ModemLog(this.line.options)).add(event);
      case "overload":
        return this.noteOverload(event);
      case "progress":
        report.seconds = event.seconds;
        return;
      case "transport":
        report.packets += event.packets.length / PACKET_BYTES;
        return;
      case "datagrams":
        report.datagrams += event.packets.length;
        return;
      case "burst":
        report.bursts = (report.bursts ?? 0) + 1;
        return;
      case "channel":
        report.channels = {
          ...report.channels,
          [event.name]: (report.channels?.[event.name] ?? 0) + event.bytes.length,
        };
        return;
      case "summary":
        // Parsing the finished report removes the event's `type`.
        Object.assign(report, event);
    }
  }

  build(): Report {
    const { merDb, layers, frequencyOffsetHz, counters } = this.meter.read();
    const { analysis, mode } = this.report;
    const round = (value: number | undefined, decimals: number): number | undefined =>
      value === undefined ? undefined : rounded(value, decimals);
    return reportSchema.parse({
      ...this.report,
      analysis: analysis && withCarrier(analysis, { mode, merDb }),
      merDb: round(merDb, 2),
      layerMerDb: layers && mapValues(layers, (layer) => rounded(layer.merDb, 2)),
      requiredSnrDb: round(this.report.requiredSnrDb, 2),
      frequencyOffsetHz: round(frequencyOffsetHz, 1),
      frequencyHz:
        this.centreHz && frequencyOffsetHz !== undefined
          ? Math.round(this.centreHz + (this.mirrored ? -frequencyOffsetHz : frequencyOffsetHz))
          : undefined,
      seconds: round(this.report.seconds, 4),
      lockedSeconds: round(this.report.lockedSeconds, 4),
      ...bitErrorRatios(counters),
      counters: { ...counters, ...this.report.counters },
      impairments: this.impairments.read(),
      spectrumMask: this.mask.read(),
      pnm: this.line.summary(),
      modems: this.modems?.read(),
      kernels: this.report.seconds === undefined ? undefined : backend.name,
    });
  }

  private noteOverload({ mostIterations, gaps, droppedSeconds }: OverloadEvent): void {
    const limits = [mostIterations, this.report.overload?.mostIterations].filter(
      (limit) => limit !== undefined,
    );
    const lowest = limits.length > 0 ? Math.min(...limits) : undefined;
    this.report.overload = { mostIterations: lowest, gaps, droppedSeconds: rounded(droppedSeconds, 4) };
  }

  private noteLock(standard: string, locked: boolean, seconds: number): void {
    const { report } = this;
    report.standard = standard;
    report.lockedSeconds = (report.lockedSeconds ?? 0) + seconds - (this.lockedSince ?? seconds);
    // The end of the input ends a lock too, so a loss counts once the signal is back.
    if (locked) report.lockLosses = (report.lockLosses ?? -1) + 1;
    this.lockedSince = locked ? seconds : undefined;
  }
}
