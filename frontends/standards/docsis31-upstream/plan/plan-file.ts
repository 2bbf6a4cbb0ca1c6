// An upstream's plan, from a downstream's capture or transport stream, or from JSON.
import { concatenate } from "../../../../common/bits/packing.js";
import { Counters } from "../../../../common/counters.js";
import { SettopError } from "../../../../common/failure.js";
import { decodeJson, decodeText } from "../../../../common/text.js";
import { MacLayer } from "../../../../demux/docsis/mac-layer.js";
import { CaptureReader, isCapture } from "../../../../demux/ip/capture-reader.js";
import { DOCSIS_LINK } from "../../../../demux/ip/capture-writer.js";
import { PacketAligner } from "../../../../demux/ts/aligner.js";
import type { SideFile } from "../../../contract.js";
import { CapturePlanner } from "./capture-plan.js";
import { planSchema, type UpstreamPlan } from "./plan.js";

const MAX_JSON_BYTES = 128 << 20;

interface PlanReader {
  /** Returns whether it wants more. */
  push(block: Uint8Array): boolean;
  finish(): UpstreamPlan;
}

function jsonReader(name: string): PlanReader {
  const blocks: Uint8Array[] = [];
  let bytes = 0;
  return {
    push(block) {
      bytes += block.length;
      if (bytes > MAX_JSON_BYTES)
        throw new SettopError("io", `${name} is over 128 MB, and so is no upstream plan.`);
      blocks.push(new Uint8Array(block));
      return true;
    },
    finish() {
      const { data, error } = planSchema.safeParse(decodeJson(concatenate(blocks), name));
      if (data) return data;
      const [{ path, message }] = error.issues;
      throw new SettopError("io", `${name} is not an upstream plan. At "${path.join(".")}": ${message}.`);
    },
  };
}

function downstreamReader(name: string, isPcap: boolean): PlanReader {
  const planner = new CapturePlanner();
  const capture = new CaptureReader();
  const aligner = new PacketAligner();
  const mac = new MacLayer(new Counters(), (frames) => frames.forEach((frame) => planner.push(frame)));
  return {
    push(block) {
      if (!isPcap) mac.pushTransport(aligner.push(block));
      for (const { linkType, frame } of isPcap ? capture.pushFrames(block) : [])
        if (linkType === DOCSIS_LINK) planner.push(frame);
      return !planner.isFull;
    },
    finish() {
      mac.pushTransport(aligner.flush());
      const plan = planner.finish();
      if (plan) return plan;
      const lack = planner.descriptors > 0 ? "no MAP that goes with its UCDs" : "no UCD of an OFDMA upstream";
      const remedy =
        "Name the pcap or transport stream of a primary downstream, two seconds or longer, or a plan in JSON.";
      throw new SettopError("io", `${name} has ${lack}. ${remedy}`);
    },
  };
}

function readerFor(head: Uint8Array, name: string): PlanReader {
  return /^\s*\{/.test(decodeText(head.subarray(0, 4096)))
    ? jsonReader(name)
    : downstreamReader(name, isCapture(head));
}

async function readPlan(blocks: Parameters<SideFile["read"]>[0], name: string): Promise<UpstreamPlan> {
  let reader: PlanReader | undefined;
  for await (const block of blocks) {
    reader ??= readerFor(block, name);
    if (!reader.push(block)) break;
  }
  if (!reader) throw new SettopError("io", `${name} is empty, and so is no upstream plan.`);
  return reader.finish();
}

export const planFile: SideFile = {
  option: "upstreamPlan",
  name: "upstream plan",
  suffix: ".upstream.json",
  read: readPlan,
};
