// What front ends and files deliver to the demultiplexer. The bytes belong to whoever receives the event.
import type { Delivery } from "./delivery.js";
import type { Framing } from "./ts/aligner.js";

/** Whole packets of 188 bytes. One that is known to be damaged has its transport_error_indicator set. */
export interface TransportPackets {
  type: "transport";
  packets: Uint8Array;
  /** For packets that were aligned in a byte stream: the aligner's running totals. */
  framing?: Framing;
  /** For packets whose arrival was timed. */
  delivery?: Delivery;
  /** The priority or the layer, where a front end has chosen among them. */
  stream?: number;
  /** The signalling says that there is MPE among them. */
  carriesMpe?: boolean;
}

/** One baseband frame that passed its FEC: descrambled, from its header on. */
export interface BasebandFrame {
  type: "baseband";
  frame: Uint8Array;
  /** Its PLP, where the signalling gives that and the frame's header may not. */
  stream?: number;
  /** Set if the frame belongs to the chosen PLP's common PLP, or to another PLP that is decoded beside it. */
  role?: "common" | "other";
  /** Frames may have been lost just before this one. */
  afterGap: boolean;
}

/** DOCSIS MAC frames whose headers are good. Their own CRCs have not been checked. */
export interface MacFrames {
  type: "mac";
  frames: Uint8Array[];
  /** Absent for those of the PLC. */
  profile?: number;
}

/** Whole ATM cells of 53 bytes. Their headers have not been checked. */
export interface AtmCells {
  type: "atm";
  cells: Uint8Array;
}

/** One baseband packet of ATSC 3.0 that passed its FEC, descrambled. It carries part of a PLP's ALP packets. */
export interface AlpPayload {
  type: "alp";
  packet: Uint8Array;
  /** Its PLP. */
  stream: number;
  /** An unwanted PLP is decoded only for the service list. */
  isWanted: boolean;
  /** Packets may have been lost just before this one. */
  afterGap: boolean;
}

/** The IP packets of an ATSC 3.0 broadcast, from a capture or a network. */
export interface BroadcastPackets {
  type: "ip";
  /** Each has its time of arrival, from any origin, or NaN. */
  packets: { ip: Uint8Array; seconds: number }[];
}

export type Payload = TransportPackets | BasebandFrame | MacFrames | AtmCells | AlpPayload | BroadcastPackets;

const TYPES: Payload["type"][] = ["transport", "baseband", "mac", "atm", "alp", "ip"];

export function isPayload(event: { type: string }): event is Payload {
  return (TYPES as string[]).includes(event.type);
}
