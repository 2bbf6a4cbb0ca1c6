// A return link's burst plan, from a forward link's stream or from JSON.
import { z } from "zod";
import { concatenate } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { SettopError } from "../../../common/failure.js";
import { decodeJson, decodeText } from "../../../common/text.js";
import { StreamSelector } from "../../../demux/baseband/stream-selector.js";
import { Analyser } from "../../../demux/monitor/analyser.js";
import type { Payload } from "../../../demux/payload.js";
import { PayloadReader } from "../../../demux/payload-reader.js";
import { type BurstPlan, planSchema } from "../../../demux/rcs/plan.js";
import { isPlanComplete } from "../../../demux/rcs/slots.js";
import type { SideFile } from "../../contract.js";

const MAX_JSON_BYTES = 64 << 20;
/** The SCT, FCT and TCT repeat within ten seconds. */
const REPEAT_SECONDS = 11;
/** This bounds the reading of a stream that has no clock. */
const MAX_STREAM_BYTES = 256 << 20;

const networksSchema = z.object({
  dvbRcs: z.object({ networks: z.array(z.object({ plan: z.unknown() })).min(1) }),
});

/** The file may be a plan, an analysis, or a report with an analysis in it. */
function planInJson(bytes: Uint8Array, name: string): BurstPlan {
  const json = decodeJson(bytes, name);
  const analysis =
    z.object({ analysis: networksSchema }).safeParse(json).data?.analysis ??
    networksSchema.safeParse(json).data;
  const { data, error } = planSchema.safeParse(analysis?.dvbRcs.networks[0].plan ?? json);
  if (data) return data;
  const [{ path, message }] = error.issues;
  throw new SettopError("io", `${name} is not a burst plan. At "${path.join(".")}": ${message}.`);
}

/** Analyses a forward link's packets or baseband frames until its tables have had time to repeat. */
class ForwardLinkReader {
  private readonly reader = new PayloadReader();
  private readonly analyser = new Analyser();
  private readonly selector = new StreamSelector(undefined, new Counters(), {
    transport: (packets) => this.analyser.push(packets),
    datagrams: () => undefined,
  });

  get isDone(): boolean {
    return this.reader.unrecognised || (this.analyser.seconds ?? 0) > REPEAT_SECONDS;
  }

  push(bytes: Uint8Array): void {
    this.analyse(this.reader.push(bytes));
  }

  /** Returns the first complete plan among the networks. */
  finish(): BurstPlan | undefined {
    this.analyse(this.reader.flush());
    return this.analyser
      .finish()
      .dvbRcs?.networks.map(({ plan }) => plan)
      .find(isPlanComplete);
  }

  private analyse(payloads: Payload[]): void {
    for (const payload of payloads) {
      if (payload.type === "baseband") this.selector.push(payload);
      if (payload.type === "transport") this.analyser.push(payload.packets);
    }
  }
}

async function readPlan(blocks: Parameters<SideFile["read"]>[0], name: string): Promise<BurstPlan> {
  const forwardLink = new ForwardLinkReader();
  const text: Uint8Array[] = [];
  let read = 0;
  let isJson = false;
  for await (const block of blocks) {
    isJson ||= read === 0 && /^\s*\{/.test(decodeText(block.subarray(0, 4096)));
    read += block.length;
    if (isJson && read > MAX_JSON_BYTES)
      throw new SettopError("io", `${name} is over 64 MB, and so is no burst plan.`);
    if (isJson) text.push(new Uint8Array(block));
    else forwardLink.push(block);
    if (read > MAX_STREAM_BYTES || forwardLink.isDone) break;
  }
  const plan = isJson ? planInJson(concatenate(text), name) : forwardLink.finish();
  if (plan) return plan;
  const remedy = "Name a forward link's transport stream of ten seconds or more, or a plan in JSON.";
  throw new SettopError("io", `${name} has no whole DVB-RCS burst plan (SCT, FCT and TCT). ${remedy}`);
}

export const planFile: SideFile = {
  option: "plan",
  name: "burst plan",
  suffix: ".plan.json",
  read: readPlan,
};
