import type { FrontEndHost } from "../../../contract.js";
import { cellsFrom } from "../../../kernels/weighted-cells.js";
import type { Arena } from "../../../kernels/arena.js";
import type { SymbolCells } from "../equalising/equaliser.js";
import { p2SymbolsOf } from "../parameters.js";
import type { ChosenPlp } from "../signalling/configuration.js";
import { PRE_CELLS } from "../signalling/l1-code.js";
import type { Dynamic, L1Post } from "../signalling/l1-syntax.js";
import { PreambleCells } from "../signalling/preamble-cells.js";
import type { Acquired } from "../sync/acquisition.js";
import { PlpReader } from "./plp-reader.js";

const MAX_UNREAD_FRAMES = 3;

const differ = (a: object, b: object): boolean => JSON.stringify(a) !== JSON.stringify(b);

/** Takes the cells of one symbol after another, reads each frame's signalling, and serves the PLPs by it. */
export class FrameReader {
  readonly plps: PlpReader[];
  /** The signalling has changed or has long been unreadable. The frame at which that showed was not served. */
  isOver = false;
  private readonly preamble: PreambleCells;
  private address = 0;
  private last?: Pick<L1Post, "dynamic" | "next">;
  private unreadFrames = 0;

  /** A P2 symbol has `p2Cells`. */
  constructor(
    arena: Arena,
    private readonly host: FrontEndHost,
    private readonly acquired: Acquired,
    chosen: ChosenPlp[],
    p2Cells: number,
  ) {
    this.plps = chosen.map((each) => new PlpReader(arena, host, each));
    this.preamble = new PreambleCells(arena, p2SymbolsOf(acquired.shape.fftSize), p2Cells);
  }

  push(index: number, cells: SymbolCells): void {
    const { preamble } = this;
    if (index >= preamble.symbols.length) return this.serve(cells, cells.places.length);
    preamble.keep(index, cells);
    if (index < preamble.symbols.length - 1) return;
    const dynamic = this.readSignalling();
    if (this.isOver) return;
    for (const plp of this.plps) plp.beginFrame(dynamic);
    const signalling = (PRE_CELLS + this.acquired.pre.l1PostSize) / preamble.symbols.length;
    this.address = 0;
    for (const symbol of preamble.symbols)
      this.serve(cellsFrom(symbol, signalling), preamble.count - signalling);
  }

  private serve(cells: Omit<SymbolCells, "places">, count: number): void {
    for (const plp of this.plps) plp.push(this.address, cells, count);
    this.address += count;
  }

  private readSignalling(): Dynamic | undefined {
    const { acquired, preamble } = this;
    const pre = preamble.readPre();
    const post = preamble.readPost(acquired.pre, acquired.code);
    this.unreadFrames = post ? 0 : this.unreadFrames + 1;
    const hasChanged = [
      pre && differ(pre, acquired.pre),
      post && differ(post.configurable, acquired.post.configurable),
    ].includes(true);
    this.isOver = hasChanged || this.unreadFrames > MAX_UNREAD_FRAMES;
    if (!this.isOver)
      this.host.emit({ type: "reading", counters: { t2Frames: 1, l1Failures: Number(!post) } });
    this.last = post ?? this.foretold();
    return this.last?.dynamic;
  }

  /** The frame before may have told of this one, or no PLP may ever move. */
  private foretold(): Pick<L1Post, "dynamic"> | undefined {
    const { last, acquired } = this;
    if (!last || last.next) return last?.next && { dynamic: last.next };
    const { plps } = acquired.post.configurable;
    const isStill = plps.every(
      ({ staticFlag, frameInterval }) => (staticFlag === 1 || plps.length === 1) && frameInterval <= 1,
    );
    const frameIdx = (last.dynamic.frameIdx + 1) % Math.max(1, acquired.pre.numT2Frames);
    return isStill ? { dynamic: { ...last.dynamic, frameIdx } } : undefined;
  }
}
