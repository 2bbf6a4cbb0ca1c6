import type { LinkLayerEntry } from "../link-contract.js";
import { Aal5Reassembler } from "./aal5.js";

export const atm: LinkLayerEntry<never> = {
  name: "ATM",
  undecodable: { atmEncryptedCells: ["Left out, as they are encrypted", "ATM cell"] },
  create(context) {
    const reassembler = new Aal5Reassembler(context.counters);
    return {
      push(payload) {
        if (payload.type === "atm") context.datagrams(reassembler.push(payload.cells));
      },
    };
  },
};
