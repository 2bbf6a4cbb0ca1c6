import { MacFramer } from "../../../../demux/docsis/framer.js";
import { MessageReader } from "../../../../demux/docsis/management.js";
import { parsePlcBlocks, type PlcBlocks } from "../../../../demux/docsis/plc-blocks.js";
import type { Catalogue } from "./catalogue.js";
import type { DecodedPlc } from "./plc-frame.js";

/** Reassembles the MAC frames of the PLC's message channel across PLC frames, and stores the descriptors in them. */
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
      if (message) this.catalogue.store(message, true);
    }
    return { blocks, frames };
  }
}
