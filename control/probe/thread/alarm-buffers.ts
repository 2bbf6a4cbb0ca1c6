import type { SampleDescription } from "../../../receiver/sources/description.js";
import { CaptureBuffer } from "./capture-buffer.js";
import { PacketBuffer } from "./packet-buffer.js";
import type { Capture, CaptureRequest, ThreadSetup } from "./protocol.js";

/** What a channel's session keeps for an alarm to save. */
export class AlarmBuffers {
  samples?: CaptureBuffer;
  readonly packets?: PacketBuffer;

  constructor(private readonly setup: ThreadSetup) {
    if (setup.packetSeconds > 0) this.packets = new PacketBuffer(setup.packetSeconds);
  }

  startPass(samples: SampleDescription | undefined): void {
    const { sampleSeconds } = this.setup;
    if (samples && sampleSeconds > 0) (this.samples ??= new CaptureBuffer(samples, sampleSeconds)).realign();
  }

  read({ sampleSeconds, packetsSince }: CaptureRequest): Capture {
    return { samples: this.samples?.read(sampleSeconds), packets: this.packets?.read(packetsSince) };
  }
}
