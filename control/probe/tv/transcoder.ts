import { type ChildProcessByStdio, spawn } from "node:child_process";
import { Readable, type Writable } from "node:stream";
import { errorCode } from "../../../common/system-error.js";
import { Refusal } from "../refusal.js";

export const TRANSCODINGS = ["audio", "all"] as const;
export type Transcoding = (typeof TRANSCODINGS)[number];

const MAX_BUFFERED_BYTES = 8 << 20;
const MAX_CHUNK = { bytes: 256 << 20, ms: 120_000 };
const KEPT_MESSAGE_LENGTH = 500;
// prettier-ignore
const H264 = [
  "-c:v", "libx264", "-preset", "ultrafast", "-tune", "zerolatency", "-pix_fmt", "yuv420p", "-g", "50",
  "-vf", "yadif=deint=interlaced,scale=trunc(oh*dar/2)*2:'trunc(min(720,ih)/2)*2',setsar=1",
];
/** The chunks of a playlist are transcoded one by one, and must stay on one timeline. */
const SAME_TIMESTAMPS = ["-copyts", "-mpegts_copyts", "1", "-avoid_negative_ts", "disabled"];

/** The number of transcoders in this process, for live streams and for recordings. */
let running = 0;

function argumentsFor({ transcoding, isChunk, isSilent }: TranscoderJob): string[] {
  // Services with AC-4 or MPEG-H usually have a key frame only every two seconds.
  const liveAnalysis = isSilent ? "3M" : "1.5M";
  return [
    ...["-hide_banner", "-nostats", "-loglevel", "error", "-fflags", "+genpts+discardcorrupt"],
    ...["-analyzeduration", isChunk ? "10M" : liveAnalysis, "-f", "mpegts", "-i", "pipe:0", "-map", "0:v:0?"],
    ...(isSilent ? [] : ["-map", "0:a:0?"]),
    ...(transcoding === "all" ? H264 : ["-c:v", "copy"]),
    ...["-c:a", "aac", "-ac", "2", "-ar", "48000", "-af", "aresample=async=1"],
    ...(isChunk ? SAME_TIMESTAMPS : []),
    ...["-max_interleave_delta", "500000", "-flush_packets", "1", "-f", "mpegts", "pipe:1"],
  ];
}

export interface TranscoderJob {
  transcoding: Transcoding;
  /** It is refused if this many are running. */
  maxRunning: number;
  isChunk?: boolean;
  /** ffmpeg cannot decode the service's audio, and would fail if it tried. */
  isSilent?: boolean;
  output(bytes: Uint8Array): void;
  /** Called once ffmpeg has ended, or cannot go on. */
  end(reason: Refusal, isSuccess?: boolean): void;
}

/** Transcodes one service with ffmpeg to H.264 and AAC, which every browser plays. */
export class Transcoder {
  private readonly child: ChildProcessByStdio<Writable, Readable, Readable>;
  private isClosed = false;

  constructor(private readonly job: TranscoderJob) {
    if (running >= job.maxRunning)
      throw new Refusal("unavailable", `The probe transcodes up to ${job.maxRunning} streams at a time.`);
    let messages = "";
    const child = spawn("ffmpeg", argumentsFor(job), { stdio: "pipe" });
    running++;
    this.child = child;
    child.stdin.on("error", () => undefined);
    child.stdout.on("data", (bytes: Buffer) => job.output(bytes));
    child.stderr
      .setEncoding("utf8")
      .on("data", (text: string) => (messages = (messages + text).slice(-KEPT_MESSAGE_LENGTH)));
    child.on("error", (error) => {
      const cause = errorCode(error) === "ENOENT" ? "which was not found" : `which failed: ${error.message}`;
      job.end(new Refusal("unavailable", `This service needs ffmpeg on the probe, ${cause}.`));
    });
    child.on("close", (status) =>
      job.end(
        new Refusal("unavailable", `ffmpeg stopped. ${messages.trim().split("\n").at(-1) ?? ""}`),
        status === 0,
      ),
    );
  }

  get input(): Writable {
    return this.child.stdin;
  }

  write(packets: Uint8Array): void {
    if (this.input.writableLength <= MAX_BUFFERED_BYTES) this.input.write(packets);
    else this.job.end(new Refusal("unavailable", "ffmpeg cannot keep up with this service."));
  }

  close(): void {
    if (!this.isClosed) running--;
    this.isClosed = true;
    this.child.kill("SIGKILL");
  }
}

/** Transcodes a few seconds of a recording. */
export async function transcodeChunk(
  transcoding: Transcoding,
  blocks: AsyncGenerator<Uint8Array>,
  maxRunning: number,
  signal: AbortSignal,
): Promise<Buffer> {
  const input = Readable.from(blocks, { objectMode: false });
  const parts: Uint8Array[] = [];
  let bytes = 0;
  let transcoder: Transcoder | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise<void>((resolve, reject) => {
      const giveUp = (): void => reject(new Refusal("unavailable", "That is too much to transcode at once."));
      const output = (part: Uint8Array): void =>
        (bytes += part.length) > MAX_CHUNK.bytes ? giveUp() : void parts.push(part);
      transcoder = new Transcoder({
        transcoding,
        maxRunning,
        isChunk: true,
        output,
        end: (reason, isSuccess) => (isSuccess ? resolve() : reject(reason)),
      });
      timer = setTimeout(giveUp, MAX_CHUNK.ms);
      signal.addEventListener("abort", giveUp);
      input.on("error", reject).pipe(transcoder.input);
    });
    return Buffer.concat(parts);
  } finally {
    clearTimeout(timer);
    transcoder?.close();
    input.destroy();
  }
}
