// Read what ffmpeg writes to its pipes.
const MAX_LINE_LENGTH = 1000;
const MAX_KEYS = 100;
const MAX_JPEG_BYTES = 1 << 18;
/** The levels of digital silence. The loudness is "nan" when rounding has left its running sum below zero. */
const NO_LEVEL = ["-inf", "nan", "-nan"];
const END_OF_IMAGE = Buffer.from([0xff, 0xd9]);

/** The measurements of one picture, or of one block of sound. */
export interface MeasuredFrame {
  seconds: number;
  values: Map<string, number>;
}

/** Reads the metadata filter's text: a line "frame:N pts:MILLISECONDS", and then lines of KEY=VALUE. */
export class MetadataReader {
  private rest = "";
  private frame?: MeasuredFrame;

  constructor(private readonly deliver: (frame: MeasuredFrame) => void) {}

  push(bytes: Buffer): void {
    const lines = (this.rest + bytes.toString("latin1")).split("\n");
    this.rest = (lines.pop() ?? "").slice(0, MAX_LINE_LENGTH);
    for (const line of lines) this.readLine(line);
  }

  /** Nothing marks a frame's end but the next one. */
  flush(): void {
    if (this.frame) this.deliver(this.frame);
    this.frame = undefined;
  }

  private readLine(line: string): void {
    if (line.startsWith("frame:")) return this.beginFrame(line);
    const [key, text = "none"] = line.split("=");
    const value = NO_LEVEL.includes(text) ? -Infinity : Number(text);
    if (!Number.isNaN(value) && this.frame && this.frame.values.size < MAX_KEYS)
      this.frame.values.set(key, value);
  }

  private beginFrame(line: string): void {
    this.flush();
    const match = /^frame:\d+\s+pts:(\d+)/.exec(line);
    if (match) this.frame = { seconds: Number(match[1]) / 1000, values: new Map() };
  }
}

/** Cuts a run of JPEG pictures apart at their end markers (ITU-T T.81, table B.1). */
export class JpegReader {
  private rest = Buffer.alloc(0);

  constructor(private readonly deliver: (jpeg: Uint8Array) => void) {}

  push(bytes: Buffer): void {
    let rest = Buffer.concat([this.rest, bytes]);
    for (let at = rest.indexOf(END_OF_IMAGE); at >= 0; at = rest.indexOf(END_OF_IMAGE)) {
      const end = at + END_OF_IMAGE.length;
      const isWhole = rest[0] === 0xff && rest[1] === 0xd8;
      if (isWhole && end <= MAX_JPEG_BYTES) this.deliver(new Uint8Array(rest.subarray(0, end)));
      rest = rest.subarray(end);
    }
    this.rest = rest.subarray(-MAX_JPEG_BYTES);
  }
}
