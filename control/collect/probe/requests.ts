// "Measure now": one modem, outside the schedule.
import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import { z } from "zod";
import { orNotFound, Refusal } from "../../probe/refusal.js";
import { parseEndpoint } from "../endpoints.js";
import { ownFailureText } from "../failure.js";
import { type Job, outcomeSchema } from "../job.js";
import type { TestName } from "../settings.js";
import type { Target } from "./target.js";

const MAX_RUNNING = 20;
const MAX_KEPT = 200;
const MAC_ADDRESS = /^(?:[\da-f]{12}|[\da-f]{2}(?:[:-][\da-f]{2}){5}|[\da-f]{4}(?:\.[\da-f]{4}){2})$/;

export const requestSchema = z.object({
  id: z.string(),
  modem: z.string().describe("as the request named it"),
  tests: z.array(z.string()),
  state: z
    .enum(["running", "done", "failed"])
    .describe("failed only if the probe itself did; see the outcome's problems"),
  outcome: outcomeSchema.optional(),
  error: z.string().optional(),
});

export type MeasureRequest = z.infer<typeof requestSchema>;

async function findModem(targets: Target[], name: string): Promise<{ target: Target; job: Job }> {
  const mac = MAC_ADDRESS.test(name) ? name.match(/[\da-f]{2}/g)?.join(":") : undefined;
  const endpoint = parseEndpoint(name);
  if (mac === undefined && !endpoint)
    throw new Refusal("wrong", "modem must be a MAC address or an IP address.");
  for (const target of targets) {
    const job = mac === undefined ? endpoint && (await target.jobAt(endpoint)) : await target.recall(mac);
    if (job) return { target, job };
  }
  if (mac !== undefined)
    throw new Refusal("missing", "No round has met that modem yet, so its address is unknown.");
  throw new Refusal("forbidden", "That address is not among the config's modems, or within its ranges.");
}

export class MeasureRequests {
  private readonly all = new Map<string, MeasureRequest>();
  private readonly running = new Map<MeasureRequest, Promise<void>>();

  constructor(private readonly log: Logger) {}

  get(id: string): MeasureRequest {
    return orNotFound(this.all.get(id), "such request");
  }

  async start(targets: Target[], name: string, wanted?: TestName[]): Promise<MeasureRequest> {
    const modem = name.trim().toLowerCase();
    const { target, job } = await findModem(targets, modem);
    const allowed = target.config.measureNow ?? target.config.tests;
    const tests = wanted ?? allowed;
    const forbidden = tests.filter((test) => !allowed.includes(test));
    if (forbidden.length > 0)
      throw new Refusal("forbidden", `The target's measureNow does not allow ${forbidden.join(", ")}.`);
    const same = [...this.running.keys()].find(
      (each) => each.modem === modem && each.tests.join() === tests.join(),
    );
    if (same) return same;
    if (this.running.size >= MAX_RUNNING)
      throw new Refusal("busy", `${MAX_RUNNING} modems are being measured. Try again soon.`);
    const request: MeasureRequest = { id: randomUUID(), modem, tests, state: "running" };
    this.all.set(request.id, request);
    this.running.set(
      request,
      this.perform(request, target, job, tests).finally(() => this.running.delete(request)),
    );
    this.forgetOldest();
    return request;
  }

  async settle(): Promise<void> {
    await Promise.all(this.running.values());
  }

  private async perform(request: MeasureRequest, target: Target, job: Job, tests: TestName[]): Promise<void> {
    try {
      request.outcome = await target.collect(await target.refresh(job), tests);
      request.state = "done";
    } catch (error) {
      this.log.error({ modem: request.modem, err: error }, "A measurement failed.");
      request.error = ownFailureText(error);
      request.state = "failed";
    }
  }

  private forgetOldest(): void {
    const oldest =
      this.all.size > MAX_KEPT && [...this.all.values()].find(({ state }) => state !== "running");
    if (oldest) this.all.delete(oldest.id);
  }
}
