import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { FleetStore } from "../../store/fleet-store.js";
import type { RedisLink } from "../../store/redis-link.js";
import { parseJson } from "../json.js";
import type { ProbeStatus } from "./member.js";
import { EMPTY_STATUS } from "./status.js";

const POLL_MS = 250;
const UNCONFIRMED = "it has not confirmed this probe's name yet";
const holderSchema = z.object({ host: z.string().max(100) });

/** A probe's hold on its name in the fleet. Each status that it publishes renews it, and it lapses when it is silent. */
export class NameClaim {
  /** Why nothing may be written under the name now, as a clause. */
  veto: string | undefined = UNCONFIRMED;
  /** Another probe has the name. */
  problem?: string;
  private rivalRenewedAt?: number;

  /** `instance` is the same after a restart in the same data folder, so that a killed probe does not wait for itself. */
  constructor(
    readonly name: string,
    private readonly instance: string,
  ) {}

  /** Throws if the name is another's that keeps renewing it. If Redis is away, the first heartbeat decides. */
  async take(link: RedisLink, signal?: AbortSignal): Promise<void> {
    let firstSeen: number | undefined;
    for (;;) {
      const claim = link.use((client) => this.announce(new FleetStore(client), EMPTY_STATUS));
      if (await claim.catch(() => true)) return;
      firstSeen ??= this.rivalRenewedAt;
      if (this.rivalRenewedAt !== firstSeen) throw new SettopError("io", this.problem ?? "");
      await sleep(POLL_MS, undefined, { signal });
    }
  }

  /** Publishes the status, unless another probe has the name. Returns whether it did. */
  async announce(store: FleetStore, status: ProbeStatus, isLast = false): Promise<boolean> {
    const { name, instance } = this;
    const rival = await store.announce(name, instance, { host: hostname(), ...status }, isLast);
    const host = rival && parseJson(holderSchema, rival.json)?.host;
    const where = host === undefined ? "" : `, on ${host},`;
    this.rivalRenewedAt = rival?.timeMs;
    this.veto = rival && `another probe has the name "${name}"`;
    this.problem =
      rival &&
      `Another probe${where} is in the fleet as "${name}". Stop it, or give this one a name of its own.`;
    return rival === undefined;
  }

  /** Another may take the name while Redis cannot be reached. */
  suspend(): void {
    this.veto ??= UNCONFIRMED;
  }
}
