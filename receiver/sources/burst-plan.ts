// A return link's burst plan, from a forward link's stream or from JSON.
import { existsSync, type Stats } from "node:fs";
import { z } from "zod";
import { Demultiplexer } from "../../demux/demultiplexer.js";
import { SettopError } from "../../common/failure.js";
import { PayloadReader } from "../../demux/payload-reader.js";
import { type BurstPlan, planSchema } from "../../demux/rcs/plan.js";
import { isWhole } from "../../demux/rcs/slots.js";
import { type ByteSource, openFile } from "./bytes.js";
import { sigmfPaths } from "./sigmf.js";
import { decodeText } from "./text.js";

const MAX_JSON_BYTES = 64 << 20;
/** The tables repeat within ten seconds. A stream without a clock is read as far as that would be at any rate. */
const REPEAT_SECONDS = 11;
const MAX_STREAM_BYTES = 256 << 20;

const networksSchema = z.object({
  dvbRcs: z.object({ networks: z.array(z.object({ plan: z.unknown() })).min(1) }),
});

/** Where `generate` leaves a recording's plan. */
export function planPathOf(recording: string): string {
  return sigmfPaths(recording).metaPath.replace(/\.sigmf-meta$/i, ".plan.json");
}

/** The file may be a plan, an analysis, or a report with an analysis in it. */
function planInJson(bytes: Uint8Array, name: string): BurstPlan {
  let json: unknown;
  try {
    json = JSON.parse(decodeText(bytes));
  } catch (error) {
    throw new SettopError("io", `${name} is not valid JSON: ${(error as Error).message}.`);
  }
  const analysis =
    z.object({ analysis: networksSchema }).safeParse(json).data?.analysis ??
    networksSchema.safeParse(json).data;
  const { data, error } = planSchema.safeParse(analysis?.dvbRcs.networks[0].plan ?? json);
  if (data) return data;
  const [{ path, message }] = error.issues;
  throw new SettopError("io", `${name} is not a burst plan. At "${path.join(".")}": ${message}.`);
}

/** Reads a stream until its tables have had the time to come round. */
class StreamPlanner {
  private readonly reader = new PayloadReader();
  private readonly demultiplexer = new Demultiplexer({}, () => undefined);

  get isDone(): boolean {
    return this.reader.unrecognised || (this.demultiplexer.analyser?.seconds ?? 0) > REPEAT_SECONDS;
  }

  push(bytes: Uint8Array): void {
    for (const payload of this.reader.push(bytes)) this.demultiplexer.push(payload);
  }

  /** The first network's that is whole. */
  finish(): BurstPlan | undefined {
    for (const payload of this.reader.flush()) this.demultiplexer.push(payload);
    const networks = this.demultiplexer.analyser?.finish().dvbRcs?.networks ?? [];
    return networks.map(({ plan }) => plan).find(isWhole);
  }
}

async function planIn(source: ByteSource): Promise<BurstPlan> {
  const planner = new StreamPlanner();
  const text = [] as Buffer[];
  let read = 0;
  let isJson = false;
  for await (const block of source.blocks(new AbortController().signal)) {
    isJson ||= read === 0 && /^\s*\{/.test(decodeText(block.subarray(0, 4096)));
    read += block.length;
    if (isJson && read > MAX_JSON_BYTES)
      throw new SettopError("io", `${source.name} is over 64 MB, and so is no burst plan.`);
    if (isJson) text.push(Buffer.from(block));
    else planner.push(block);
    if (read > MAX_STREAM_BYTES || planner.isDone) break;
  }
  const plan = isJson ? planInJson(Buffer.concat(text), source.name) : planner.finish();
  if (plan) return plan;
  const remedy = "Name a forward link's transport stream of ten seconds or more, or a plan in JSON.";
  throw new SettopError("io", `${source.name} has no whole DVB-RCS burst plan (SCT, FCT and TCT). ${remedy}`);
}

/** The plan that is named, or else the one beside the recording, if there is one. */
export async function openPlan(
  named: string | undefined,
  recording: string,
): Promise<{ plan: BurstPlan; stats?: Stats } | undefined> {
  const path = named ?? planPathOf(recording);
  if (named === undefined && !existsSync(path)) return undefined;
  const source = await openFile(path);
  return { plan: await planIn(source), stats: source.stats };
}
