import type Mpegts from "mpegts.js";

type Loader = Mpegts.default.BaseLoader;

// The library's types describe its error names as an object, but it takes one name.
const FETCH_FAILED = "Exception" as unknown as Mpegts.default.LoaderErrors;

/**
 * Fetches a live stream for mpegts.js. In Chrome, that library's own loader stays connected after a stop until more data
 * comes, so a silent stream would keep its tuner and its transcoder.
 */
export class StreamLoader implements Loader {
  readonly type = "settop-stream-loader";
  readonly status = 0;
  readonly needStashBuffer = false;
  _status = 0;
  _needStash = false;
  // The library sets these before it calls `open`.
  onContentLengthKnown!: Loader["onContentLengthKnown"];
  onURLRedirect!: Loader["onURLRedirect"];
  onDataArrival!: Loader["onDataArrival"];
  onError!: Loader["onError"];
  onComplete!: Loader["onComplete"];
  private readonly request = new AbortController();

  open({ url }: Mpegts.default.MediaSegment): void {
    this.read(url).catch((error: unknown) => {
      if (this.isWorking()) this.onError(FETCH_FAILED, { code: -1, msg: String(error) });
    });
  }

  isWorking(): boolean {
    return !this.request.signal.aborted;
  }

  abort(): void {
    this.request.abort();
  }

  destroy(): void {
    this.abort();
  }

  private async read(url: string): Promise<void> {
    const { ok, status, body } = await fetch(url, { signal: this.request.signal });
    if (!ok || !body) throw new Error(`The probe answered with status ${status}`);
    const reader = body.getReader();
    let received = 0;
    for (let next = await reader.read(); next.value && this.isWorking(); next = await reader.read()) {
      const { length } = next.value;
      this.onDataArrival(next.value.slice().buffer, received, received + length);
      received += length;
    }
    if (this.isWorking()) this.onComplete(0, received - 1);
  }
}
