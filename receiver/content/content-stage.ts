import { setImmediate } from "node:timers/promises";
import { Observable, type MonoTypeOperatorFunction, Subject } from "rxjs";
import { parseOptions } from "../../common/options/parse-options.js";
import type { DemuxStatus, SummaryEvent } from "../../demux/demultiplexer.js";
import type { ReceiverEvent } from "../events.js";
import type { FlowControl } from "../sources/pull.js";
import { ContentObserver } from "./content-observer.js";
import { DecoderPool } from "./decoder-pool.js";
import {
  checkContent,
  type ContentOptions,
  contentSchema,
  type ContentSettings,
  contentSettings,
} from "./options.js";

/** After Ctrl-C or a retune, ffmpeg has this long to finish what it was sent. */
const STOP_MS = 2000;

/** The content checks of one reception. */
export class ContentStage {
  private readonly settings: ContentSettings;
  private readonly pool = new DecoderPool();
  private readonly events = new Subject<ReceiverEvent>();
  private status?: DemuxStatus;

  constructor(
    private readonly options: ContentOptions & FlowControl,
    isLive: boolean,
  ) {
    this.settings = contentSettings(parseOptions(contentSchema, options), isLive);
    checkContent(this.settings);
  }

  attach(status: DemuxStatus): void {
    const { settings, pool, events } = this;
    this.status = status;
    status.attach((context) => new ContentObserver(context, settings, pool, (event) => events.next(event)));
  }

  /** Holds a file back to ffmpeg's pace, as well as to that of the caller's outputs. */
  readonly ready = async (): Promise<void> => {
    await Promise.all([this.options.ready?.(), this.settings.isLive ? undefined : this.pool.ready()]);
  };

  /** Adds thumbnails and warnings to the events, and holds the summary until ffmpeg's last results are in it. */
  readonly operator: MonoTypeOperatorFunction<ReceiverEvent> = (source) =>
    new Observable((subscriber) => {
      let summary: SummaryEvent | undefined;
      const finish = async (): Promise<void> => {
        if (!summary) return;
        await this.pool.finished();
        // This lets the tracks finish their accounts of the last runs.
        await setImmediate();
        subscriber.next({ ...summary, analysis: this.status?.analyser?.result() });
      };
      const fail = (error: unknown): void => subscriber.error(error);
      subscriber.add(this.superviseDecoders());
      subscriber.add(this.events.subscribe((event) => subscriber.next(event)));
      return source.subscribe({
        next: (event) => (event.type === "summary" ? (summary = event) : subscriber.next(event)),
        error: (error: unknown) => void finish().then(() => fail(error), fail),
        complete: () => void finish().then(() => subscriber.complete(), fail),
      });
    });

  /** Sees that no ffmpeg outlives the reception, however that ends. Returns what to call when it has. */
  private superviseDecoders(): () => void {
    const { signal } = this.options;
    const kill = (): void => this.pool.kill();
    let timer: NodeJS.Timeout | undefined;
    const killSoon = (): void => void (timer = setInterval(kill, STOP_MS));
    signal?.addEventListener("abort", killSoon);
    process.on("exit", kill);
    return () => {
      signal?.removeEventListener("abort", killSoon);
      process.off("exit", kill);
      clearInterval(timer);
      kill();
    };
  }
}
