import { join } from "node:path";
import type { Logger } from "pino";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import { bytesPerSample } from "../../../frontends/dsp/samples/sample-format.js";
import { sigmfMetadata } from "../../../receiver/sources/sigmf.js";
import type { CaptureSettings } from "../../config/alarms.js";
import { QuotaFolder } from "../../store/quota-folder.js";
import { Saver } from "../../store/saver.js";
import { STAMPED, stampedName } from "../file-stamp.js";
import type { Capture, CapturedSamples, CaptureRequest, ThreadSetup } from "../thread/protocol.js";
import type { Alarm } from "./alarm.js";
import { listedAs } from "./conditions.js";
import { HOLD_TICKS } from "./rules.js";

const OWN_NAME = new RegExp(String.raw`^${STAMPED}-alarm\d+\.(sigmf-data|sigmf-meta|ts)$`, "u");
/** The part of the quota that is reserved for a capture's metadata. */
const METADATA_BYTES = 20_000;

/** An alarm is raised up to this long after its fault began, unless it is set to wait longer. */
const MAX_DELAY_SECONDS = 12;

/** While the disk cannot be written, captures wait in memory, up to the quota or this much. The first always does. */
const MAX_WAITING_BYTES = 128e6;
/** The health check tells of a lost capture for this long. */
const LOSS_SHOWN_MS = 600_000;

/** A tuner, or the watch of a return band. */
export interface CaptureSource {
  name: string;
  channel?: { name: string };
  thread: { capture(request: CaptureRequest): Promise<Capture> };
}

interface WaitingCapture {
  name: string;
  files: Record<string, Uint8Array>;
  alarms: Alarm[];
}

const bytesOf = ({ files }: WaitingCapture): number =>
  Object.values(files).reduce((sum, { length }) => sum + length, 0);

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
  const wasHeld = kind !== "lock" && kind !== "margin" && kind !== "line" && kind !== "noise";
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
  private readonly pending = new Map<CaptureSource, Alarm[]>();
  private readonly saving = new Set<Promise<void>>();
  private readonly waiting: WaitingCapture[] = [];
  private readonly saver: Saver;
  private loss?: { text: string; at: number };

  constructor(
    data: string,
    private readonly settings: CaptureSettings | undefined,
    private readonly log: Logger,
    private readonly onSaved: (removed: string[]) => void,
  ) {
    this.folder = new QuotaFolder(join(data, "captures"), OWN_NAME, settings?.quotaBytes ?? 0);
    this.saver = new Saver(this.folder.path, () => this.writeWaiting(), log);
  }

  /** Why captures cannot be saved, or why one was lost a short while ago. */
  get problem(): string | undefined {
    const { saver, loss } = this;
    return saver.problem ?? (loss && performance.now() - loss.at < LOSS_SHOWN_MS ? loss.text : undefined);
  }

  request(alarm: Alarm, tuner: CaptureSource): void {
    const { settings } = this;
    if (!settings || !listedAs(alarm.kind, settings.kinds) || tuner.channel?.name !== alarm.channel) return;
    const waiting = this.pending.get(tuner);
    if (waiting?.[0].channel === alarm.channel) return void waiting.push(alarm);
    const saving = this.save([alarm], tuner, settings)
      .catch((error: unknown) => this.lose((error as Error).message))
      .finally(() => this.saving.delete(saving));
    this.saving.add(saving);
  }

  async close(): Promise<void> {
    await Promise.all(this.saving);
    await this.saver.close().catch((error: unknown) => this.lose((error as Error).message));
  }

  private lose(cause: string): void {
    this.loss = { text: `An alarm's capture was not saved. ${cause}`, at: performance.now() };
    this.log.error(this.loss.text);
  }

  private async save(alarms: Alarm[], tuner: CaptureSource, settings: CaptureSettings): Promise<void> {
    this.pending.set(tuner, alarms);
    const captured = await tuner.thread.capture(requestFor(alarms[0], settings));
    if (this.pending.get(tuner) === alarms) this.pending.delete(tuner);
    if (!captured.samples && !captured.packets) return;
    const [{ id, raisedAt, channel }] = alarms;
    const name = `${stampedName(raisedAt, channel)}-alarm${id}`;
    const description = `${tuner.name}, ${channel}: ${alarms.map(({ text }) => text).join(" ")}`;
    this.enqueue(
      { name, files: filesOf(captured, description, settings.quotaBytes), alarms },
      settings.quotaBytes,
    );
  }

  private enqueue(capture: WaitingCapture, quotaBytes: number): void {
    const { waiting, saver } = this;
    const waitingBytes = [...waiting, capture].reduce((sum, each) => sum + bytesOf(each), 0);
    if (bytesOf(capture) > quotaBytes) return this.lose("It is larger than the whole quota.");
    if (
      saver.failure !== undefined &&
      waiting.length > 0 &&
      waitingBytes > Math.min(quotaBytes, MAX_WAITING_BYTES)
    )
      return this.lose(`Too many are waiting. ${saver.failure}`);
    waiting.push(capture);
    saver.saveSoon();
  }

  private async writeWaiting(): Promise<void> {
    while (this.waiting.length > 0) {
      const [{ name, files, alarms }] = this.waiting;
      this.folder.reread();
      const removed = await this.folder.add(name, files);
      this.waiting.shift();
      const captureFiles = Object.keys(files).map((extension) => name + extension);
      for (const alarm of alarms) Object.assign(alarm, { capture: name, captureFiles });
      this.onSaved(removed.map((item) => item.name));
    }
  }
}
