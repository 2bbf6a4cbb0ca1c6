import type { FrontEndHost } from "../../../contract.js";
import { cellsFrom } from "../../../kernels/weighted-cells.js";
import type { Arena } from "../../../kernels/arena.js";
import type { SymbolCells } from "../equalising/equaliser.js";
import { CellPacker, type PackedCells } from "../equalising/packed-cells.js";
import { p2SymbolsOf } from "../parameters.js";
import type { ChosenPlp } from "../signalling/configuration.js";
import { PRE_CELLS } from "../signalling/l1-code.js";
import type { L1Dynamic, L1Post } from "../signalling/l1-syntax.js";
import { PreambleCells } from "../signalling/preamble-cells.js";
import type { T2Acquisition } from "../sync/acquisition.js";
import { PlpReader } from "./plp-reader.js";

const MAX_UNREAD_FRAMES = 3;

const differ = (a: object, b: object): boolean => JSON.stringify(a) !== JSON.stringify(b);

/** Reads each T2 frame's L1 signalling, and hands its data cells to the PLP readers (EN 302 755 clause 8.3). */
export class FrameReader {
  readonly plps: PlpReader[];
  /** The signalling has changed, or has been unreadable for too long. The frame that showed it was not decoded. */
  isOver = false;
  private readonly preamble: PreambleCells;
  private readonly packer: CellPacker;
  private address = 0;
  private last?: Pick<L1Post, "dynamic" | "next">;
  private unreadFrames = 0;

  /** `p2Cells` is the number of cells in one P2 symbol, and no symbol has more than `maxCells`. */
  constructor(
    arena: Arena,
    private readonly host: FrontEndHost,
    private readonly acquired: T2Acquisition,
    chosen: ChosenPlp[],
    p2Cells: number,
    maxCells: number,
  ) {
    this.plps = chosen.map((each) => new PlpReader(arena, host, each));
    this.preamble = new PreambleCells(arena, p2SymbolsOf(acquired.shape.fftSize), p2Cells);
    this.packer = new CellPacker(arena, maxCells);
  }

  push(index: number, cells: SymbolCells): void {
    const { preamble } = this;
    if (index >= preamble.symbols.length)
      return this.pushData(this.packer.pack(cells, cells.places.length), cells.places.length);
    preamble.keep(index, cells);
    if (index < preamble.symbols.length - 1) return;
    const dynamic = this.readSignalling();
    if (this.isOver) return;
    for (const plp of this.plps) plp.beginFrame(dynamic);
    const signalling = (PRE_CELLS + this.acquired.pre.l1PostSize) / preamble.symbols.length;
    this.address = 0;
    const count = preamble.count - signalling;
    for (const symbol of preamble.symbols)
      this.pushData(this.packer.pack(cellsFrom(symbol, signalling), count), count);
  }

  /** Takes cells that come after the L1 signalling. */
  pushData(cells: PackedCells, count: number): void {
    for (const plp of this.plps) plp.push(this.address, cells, count);
    this.address += count;
  }

  private readSignalling(): L1Dynamic | undefined {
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
    this.last = post ?? this.predictSignalling();
    return this.last?.dynamic;
  }

  /** Stands in for an unreadable L1-post, from its repetition in the last frame (clause 7.2.3.3) or for static PLPs. */
  private predictSignalling(): Pick<L1Post, "dynamic"> | undefined {
    const { last, acquired } = this;
    if (!last || last.next) return last?.next && { dynamic: last.next };
    const { plps } = acquired.post.configurable;
    const isStatic = plps.every(
      ({ staticFlag, frameInterval }) => (staticFlag === 1 || plps.length === 1) && frameInterval <= 1,
    );
    const frameIdx = (last.dynamic.frameIdx + 1) % Math.max(1, acquired.pre.numT2Frames);
    return isStatic ? { dynamic: { ...last.dynamic, frameIdx } } : undefined;
  }
}
