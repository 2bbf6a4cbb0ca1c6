import { join } from "node:path";
import type { Logger } from "pino";
import { bytesPerSample } from "../../../frontends/dsp/samples/sample-format.js";
import { sigmfMetadata } from "../../../receiver/sources/sigmf.js";
import type { CaptureSettings } from "../../config/alarms.js";
import { QuotaFolder } from "../../store/quota-folder.js";
import { STAMPED, stampedName } from "../file-stamp.js";
import type { CapturedSamples } from "../thread/protocol.js";
import type { Tuner } from "../tuner/tuner.js";
import type { Alarm } from "./alarm.js";

const OWN_NAME = new RegExp(String.raw`^${STAMPED}-alarm\d+\.sigmf-(data|meta)$`, "u");
/** The part of the quota that is reserved for a capture's metadata. */
const METADATA_BYTES = 20_000;

/** Keeps the newest samples that fit in `maxBytes`. */
function truncated(samples: CapturedSamples, maxBytes: number): CapturedSamples {
  const { bytes, format, sampleRate, startTime = 0 } = samples;
  const dropped = Math.max(0, Math.ceil((bytes.length - maxBytes) / bytesPerSample(format)));
  const kept = bytes.subarray(dropped * bytesPerSample(format));
  return { ...samples, bytes: kept, startTime: startTime + dropped / sampleRate };
}

/** Saves the samples around alarms as SigMF. Alarms raised while a tuner's capture is pending share that capture. */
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
    if (!settings?.kinds.includes(alarm.kind) || tuner.channel?.name !== alarm.channel) return;
    const waiting = this.pending.get(tuner);
    if (waiting?.[0].channel === alarm.channel) return void waiting.push(alarm);
    const saving = this.save([alarm], tuner, settings)
      .catch((error: unknown) =>
        this.log.error(`An alarm's samples were not saved. ${(error as Error).message}`),
      )
      .finally(() => this.saving.delete(saving));
    this.saving.add(saving);
  }

  async close(): Promise<void> {
    await Promise.all(this.saving);
  }

  private async save(
    alarms: Alarm[],
    tuner: Tuner,
    { afterSeconds, quotaBytes }: CaptureSettings,
  ): Promise<void> {
    this.pending.set(tuner, alarms);
    const captured = await tuner.thread.capture(afterSeconds);
    if (this.pending.get(tuner) === alarms) this.pending.delete(tuner);
    if (!captured) return;
    const [{ id, raisedAt, channel }] = alarms;
    const samples = truncated(captured, quotaBytes - METADATA_BYTES);
    const name = `${stampedName(raisedAt, channel)}-alarm${id}`;
    const description = `${tuner.name}, ${channel}: ${alarms.map(({ text }) => text).join(" ")}`;
    const metadata = Buffer.from(sigmfMetadata(samples, description.slice(0, 2000)));
    this.folder.reread();
    const removed = await this.folder.add(name, { ".sigmf-data": samples.bytes, ".sigmf-meta": metadata });
    for (const alarm of alarms) alarm.capture = name;
    this.onSaved(removed.map((item) => item.name));
  }
}
