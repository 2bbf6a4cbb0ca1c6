import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { errorCode } from "../../../common/system-error.js";
import { Refusal } from "../refusal.js";

export const TRANSCODINGS = ["audio", "all"] as const;
export type Transcoding = (typeof TRANSCODINGS)[number];

const MAX_BUFFERED_BYTES = 8 << 20;
const KEPT_MESSAGE_LENGTH = 500;
// prettier-ignore
const H264 = [
  "-c:v", "libx264", "-preset", "ultrafast", "-tune", "zerolatency", "-pix_fmt", "yuv420p", "-g", "50",
  "-vf", "yadif=deint=interlaced,scale=trunc(oh*dar/2)*2:'trunc(min(720,ih)/2)*2',setsar=1",
];

function argumentsFor(transcoding: Transcoding): string[] {
  return [
    ...["-hide_banner", "-nostats", "-loglevel", "error", "-fflags", "+genpts+discardcorrupt"],
    ...["-analyzeduration", "1.5M", "-f", "mpegts", "-i", "pipe:0", "-map", "0:v:0?", "-map", "0:a:0?"],
    ...(transcoding === "all" ? H264 : ["-c:v", "copy"]),
    ...["-c:a", "aac", "-ac", "2", "-ar", "48000", "-af", "aresample=async=1"],
    ...["-max_interleave_delta", "500000", "-flush_packets", "1", "-f", "mpegts", "pipe:1"],
  ];
}

/** Transcodes one service with ffmpeg to H.264 and AAC, which every browser plays. */
export class Transcoder {
  private readonly child: ChildProcessByStdio<Writable, Readable, Readable>;

  constructor(
    transcoding: Transcoding,
    output: (bytes: Uint8Array) => void,
    private readonly fail: (reason: Refusal) => void,
  ) {
    let messages = "";
    const child = spawn("ffmpeg", argumentsFor(transcoding), { stdio: "pipe" });
    this.child = child;
    child.stdin.on("error", () => undefined);
    child.stdout.on("data", output);
    child.stderr
      .setEncoding("utf8")
      .on("data", (text: string) => (messages = (messages + text).slice(-KEPT_MESSAGE_LENGTH)));
    child.on("error", (error) => {
      const cause = errorCode(error) === "ENOENT" ? "which was not found" : `which failed: ${error.message}`;
      fail(new Refusal("unavailable", `This service needs ffmpeg on the probe, ${cause}.`));
    });
    child.on("close", () =>
      fail(new Refusal("unavailable", `ffmpeg stopped. ${messages.trim().split("\n").at(-1) ?? ""}`)),
    );
  }

  write(packets: Uint8Array): void {
    if (this.child.stdin.writableLength <= MAX_BUFFERED_BYTES) this.child.stdin.write(packets);
    else this.fail(new Refusal("unavailable", "ffmpeg cannot keep up with this service."));
  }

  close(): void {
    this.child.kill("SIGKILL");
  }
}
