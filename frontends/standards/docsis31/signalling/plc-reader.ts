import { MacFramer } from "../../../../demux/docsis/framer.js";
import { MessageReader } from "../../../../demux/docsis/management.js";
import { parsePlcBlocks, type PlcBlocks } from "../../../../demux/docsis/plc-blocks.js";
import type { Catalogue } from "./catalogue.js";
import type { DecodedPlc } from "./plc-frame.js";

/** Follows the PLC's stream of MAC frames from one PLC frame to the next, and files the descriptors in it. */
export class PlcReader {
  readonly framer = new MacFramer();
  private readonly messages = new MessageReader();

  constructor(private readonly catalogue: Catalogue) {}

  read({ bytes, unreliable }: DecodedPlc): { blocks: PlcBlocks; frames: Uint8Array[] } {
    const blocks = parsePlcBlocks(bytes);
    const frames: Uint8Array[] = [];
    if (blocks.messageChannel)
      this.framer.push(blocks.messageChannel.bytes, blocks.messageChannel.pointer, frames);
    if (unreliable > 0 || blocks.damaged) this.framer.interrupt();
    for (const frame of frames) {
      const message = this.messages.read(frame);
      if (message) this.catalogue.take(message, true);
    }
    return { blocks, frames };
  }
}
