import { join } from "node:path";
import type { Logger } from "pino";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import { bytesPerSample } from "../../../frontends/dsp/samples/sample-format.js";
import { sigmfMetadata } from "../../../receiver/sources/sigmf.js";
import type { CaptureSettings } from "../../config/alarms.js";
import { QuotaFolder } from "../../store/quota-folder.js";
import { STAMPED, stampedName } from "../file-stamp.js";
import type { Capture, CapturedSamples, CaptureRequest, ThreadSetup } from "../thread/protocol.js";
import type { Tuner } from "../tuner/tuner.js";
import type { Alarm } from "./alarm.js";
import { listedAs } from "./conditions.js";
import { HOLD_TICKS } from "./rules.js";

const OWN_NAME = new RegExp(String.raw`^${STAMPED}-alarm\d+\.(sigmf-data|sigmf-meta|ts)$`, "u");
/** The part of the quota that is reserved for a capture's metadata. */
const METADATA_BYTES = 20_000;

/** An alarm is raised up to this long after its fault began, unless it is set to wait longer. */
const MAX_DELAY_SECONDS = 12;

export function bufferLengths(settings: CaptureSettings | undefined): ThreadSetup {
  const { beforeSeconds = 0, afterSeconds = 0, save = [] } = settings ?? {};
  const seconds = beforeSeconds + afterSeconds;
  return {
    sampleSeconds: save.includes("samples") && seconds > 0 ? seconds + HOLD_TICKS + 1 : 0,
    packetSeconds: save.includes("packets") ? seconds + MAX_DELAY_SECONDS : 0,
  };
}

/** Packets are saved from before the fault began. Samples are too large for that, and only make up for the hold. */
function requestFor(alarm: Alarm, { beforeSeconds, afterSeconds }: CaptureSettings): CaptureRequest {
  const { kind, raisedAt, startedAt = raisedAt } = alarm;
  const wasHeld = kind !== "lock" && kind !== "margin" && kind !== "line";
  return {
    afterSeconds,
    sampleSeconds: beforeSeconds + afterSeconds + (wasHeld ? HOLD_TICKS + 1 : 0),
    packetsSince: startedAt - beforeSeconds,
  };
}

/** Keeps the newest samples that fit in `maxBytes`. */
function truncated(samples: CapturedSamples, maxBytes: number): CapturedSamples {
  const { bytes, format, sampleRate, startTime = 0 } = samples;
  const dropped = Math.max(0, Math.ceil((bytes.length - maxBytes) / bytesPerSample(format)));
  const kept = bytes.subarray(dropped * bytesPerSample(format));
  return { ...samples, bytes: kept, startTime: startTime + dropped / sampleRate };
}

/** The files of a capture by extension. The packets keep their start, and take at most half the quota from samples. */
function filesOf(
  { samples, packets }: Capture,
  description: string,
  quotaBytes: number,
): Record<string, Uint8Array> {
  const maxPackets = Math.floor(quotaBytes / (samples ? 2 : 1) / PACKET_BYTES);
  const stream = packets?.subarray(0, maxPackets * PACKET_BYTES);
  const files: Record<string, Uint8Array> = stream ? { ".ts": stream } : {};
  if (!samples) return files;
  const kept = truncated(samples, quotaBytes - METADATA_BYTES - (stream?.length ?? 0));
  const metadata = Buffer.from(sigmfMetadata(kept, description.slice(0, 2000)));
  return { ...files, ".sigmf-data": kept.bytes, ".sigmf-meta": metadata };
}

/** Saves the samples and the packets around alarms. Alarms raised while a tuner's capture is pending share it. */
export class AlarmCaptures {
  readonly folder: QuotaFolder;
  private readonly pending = new Map<Tuner, Alarm[]>();
  private readonly saving = new Set<Promise<void>>();

  constructor(
    data: string,
    private readonly settings: CaptureSettings | undefined,
    private readonly log: Logger,
    private readonly onSaved: (removed: string[]) => void,
  ) {
    this.folder = new QuotaFolder(join(data, "captures"), OWN_NAME, settings?.quotaBytes ?? 0);
  }

  request(alarm: Alarm, tuner: Tuner): void {
    const { settings } = this;
    if (!settings || !listedAs(alarm.kind, settings.kinds) || tuner.channel?.name !== alarm.channel) return;
    const waiting = this.pending.get(tuner);
    if (waiting?.[0].channel === alarm.channel) return void waiting.push(alarm);
    const saving = this.save([alarm], tuner, settings)
      .catch((error: unknown) =>
        this.log.error(`An alarm's capture was not saved. ${(error as Error).message}`),
      )
      .finally(() => this.saving.delete(saving));
    this.saving.add(saving);
  }

  async close(): Promise<void> {
    await Promise.all(this.saving);
  }

  private async save(alarms: Alarm[], tuner: Tuner, settings: CaptureSettings): Promise<void> {
    this.pending.set(tuner, alarms);
    const captured = await tuner.thread.capture(requestFor(alarms[0], settings));
    if (this.pending.get(tuner) === alarms) this.pending.delete(tuner);
    if (!captured.samples && !captured.packets) return;
    const [{ id, raisedAt, channel }] = alarms;
    const name = `${stampedName(raisedAt, channel)}-alarm${id}`;
    const description = `${tuner.name}, ${channel}: ${alarms.map(({ text }) => text).join(" ")}`;
    const files = filesOf(captured, description, settings.quotaBytes);
    const captureFiles = Object.keys(files).map((extension) => name + extension);
    this.folder.reread();
    const removed = await this.folder.add(name, files);
    for (const alarm of alarms) Object.assign(alarm, { capture: name, captureFiles });
    this.onSaved(removed.map((item) => item.name));
  }
}
