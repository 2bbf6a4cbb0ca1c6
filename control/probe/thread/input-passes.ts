import { SettopError } from "../../../common/failure.js";
import { withKeys } from "../../../common/options/parse-options.js";
import { pause } from "../../../common/pause.js";
import type { ByteSource } from "../../../receiver/sources/bytes.js";
import type { Input } from "../../../receiver/sources/description.js";
import { isFeedUrl } from "../../../receiver/sources/feeds/options.js";
import { isStored } from "../../../receiver/sources/recorded.js";
import { isUdpUrl } from "../../../receiver/udp-address.js";
import type { Channel } from "../../config/schema.js";
import type { Reading } from "../reading.js";
import { retrySeconds } from "../retry.js";
import { openChannelInput } from "./channel-input.js";
import { reopening, untilSilent } from "./live-blocks.js";
import { Pacer } from "./pacer.js";

const MIN_PASS_SECONDS = 0.1;

type Blocks = ByteSource["blocks"];

/** Whoever receives the passes. */
export interface PassReceiver {
  /** Where it is noted why nothing is being received. */
  status: { outage?: Pick<Reading, "state" | "problem"> };
  /** Resolves when the pass has ended, with its length if the packets' own clock gives that. */
  receive(input: Input, signal: AbortSignal): Promise<number | undefined>;
  /** How far the packets' own clock has got. */
  streamSeconds?(): number | undefined;
  onBlock(block: Uint8Array): void;
  /** A recording of this length has ended. */
  onPassEnd(seconds: number): void;
}

/** Reads a channel's input. A recording is played in passes in real time, and a radio is reopened whenever it fails. */
export class InputPasses {
  /** A pipe is neither live nor a recording. */
  isRecording = false;
  /** The end of an input also ends its lock, which must not be reported as a loss of signal. */
  isEnding = false;
  private isLive = false;
  private failures = 0;
  private readonly pacer = new Pacer();

  constructor(
    private readonly channel: Channel,
    private readonly receiver: PassReceiver,
  ) {}

  async run(signal: AbortSignal): Promise<void> {
    const { status } = this.receiver;
    for (let continues = true; continues && !signal.aborted;) {
      continues = await this.runPass(signal).catch((error: unknown) => this.recover(error, signal));
    }
    if (status.outage?.state !== "failed")
      status.outage = { state: "ended", problem: "The input has ended." };
  }

  /** Receives the input once, and returns whether another pass is to follow. */
  private async runPass(signal: AbortSignal): Promise<boolean> {
    const { receiver, pacer } = this;
    const { input: path, loop } = this.channel;
    const input = await openChannelInput(this.channel);
    this.isRecording = isStored(input.source) || path === undefined;
    this.isLive = input.source.live ?? false;
    this.isEnding = false;
    const blocks = this.isRecording
      ? pacer.pace(input, () => receiver.streamSeconds?.())
      : this.liveBlocks(input.source);
    const source = { ...input.source, blocks: (stop: AbortSignal) => this.tapBlocks(blocks, stop) };
    const seconds = (await receiver.receive({ ...input, source }, signal)) ?? pacer.seconds;
    if (signal.aborted) return false;
    if (this.isLive) throw new SettopError("io", `${input.source.name} has stopped sending.`);
    this.failures = 0;
    receiver.onPassEnd(seconds);
    await pacer.endPass(Math.max(MIN_PASS_SECONDS, seconds), signal);
    return path !== "-" && (loop || !this.isRecording);
  }

  private async recover(error: unknown, signal: AbortSignal): Promise<boolean> {
    if (signal.aborted) return false;
    if (!(error instanceof SettopError)) throw error;
    this.receiver.status.outage = { state: "failed", problem: withKeys(error.message) };
    await pause(1000 * retrySeconds(this.failures++), signal);
    return this.channel.input !== "-";
  }

  private liveBlocks(source: ByteSource): Blocks {
    const blocks: Blocks = (signal) => source.blocks(signal);
    // A feed notices a silence, and reconnects, by itself.
    if (!this.isLive || isFeedUrl(source.name)) return blocks;
    if (!isUdpUrl(source.name)) return untilSilent(blocks);
    return reopening(
      untilSilent(blocks),
      (problem) => (this.receiver.status.outage = { state: "searching", problem }),
    );
  }

  private async *tapBlocks(blocks: Blocks, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const { status } = this.receiver;
    try {
      for await (const block of signal.aborted ? [] : blocks(signal)) {
        if (status.outage?.state === "failed" && this.isLive) {
          status.outage = undefined;
          this.failures = 0;
        }
        this.receiver.onBlock(block);
        yield block;
      }
    } finally {
      this.isEnding = true;
    }
  }
}
