import { filter } from "rxjs";
import { receiveInput } from "../../../receiver/pipeline.js";
import type { Input } from "../../../receiver/sources/description.js";
import type { Channel } from "../../config/schema.js";
import type { AlarmBuffers } from "./alarm-buffers.js";
import { ChannelMonitor, type Session, type SessionContext } from "./channel-monitor.js";
import { InputPasses } from "./input-passes.js";
import type { Tick } from "./protocol.js";

/** A tuner's time on a channel that has an input of its own. */
export class ChannelSession implements Session {
  readonly buffers: AlarmBuffers;
  private readonly monitor: ChannelMonitor;
  private readonly passes: InputPasses;

  constructor(channel: Channel, context: SessionContext) {
    const monitor = new ChannelMonitor(channel, context);
    this.monitor = monitor;
    this.buffers = monitor.buffers;
    this.passes = new InputPasses(channel, {
      status: monitor.meter,
      receive: (input, signal) => this.receive(input, signal),
      streamSeconds: () => monitor.streamSeconds,
      onBlock: (block) => {
        // Samples count as input even without a signal in them. A feed counts only when its packets are usable.
        if (monitor.meter.samples) context.silence.noteDelivery();
        monitor.buffers.samples?.push(block);
      },
      onPassEnd: (seconds) => monitor.splicer.nextPass(seconds),
    });
  }

  async run(signal: AbortSignal): Promise<void> {
    await this.passes.run(signal);
    this.monitor.pause();
  }

  tick(): Tick {
    return this.monitor.tick();
  }

  cut(serviceIds: number[]): void {
    this.monitor.cutter.cut(serviceIds);
  }

  private async receive(input: Input, signal: AbortSignal): Promise<number | undefined> {
    const { monitor, passes } = this;
    monitor.describeInput(input.samples, passes.isRecording);
    monitor.buffers.startPass(input.samples);
    const streamSeconds = await monitor.receive((options, onStart) =>
      receiveInput(input, { ...options, signal }, onStart).pipe(
        filter((event) => event.type !== "lock" || event.locked || !passes.isEnding),
      ),
    );
    return input.samples ? undefined : streamSeconds;
  }
}
