import { createHash } from "node:crypto";
import { lookup } from "node:dns/promises";
import type * as NetSnmp from "net-snmp";
import type { Logger } from "pino";
import { errorCode } from "../../../../common/system-error.js";
import { userOf } from "../../../collect/snmp/user.js";
import type { SnmpSettings } from "../../../config/alarms.js";
import type { AlarmNotice, AlarmOutput } from "./output.js";
import { RetryQueue } from "./retry-queue.js";
import { type Trap, trapOf } from "./trap.js";

/** The engine's time counts from the start of 2020. */
const ENGINE_EPOCH = 1_577_836_800;

/** The part of a net-snmp session that its types leave out. */
interface Sender {
  send(request: { message: { msgSecurityParameters: object } }, noWait: boolean): unknown;
}

/** RFC 3411's SnmpEngineID of format 5: the enterprise, and then bytes that the probe's name decides. */
function engineIdOf(probe: string, enterpriseNumber: number): string {
  const digest = createHash("sha256").update(probe).digest("hex");
  return `0x${(2 ** 31 + enterpriseNumber).toString(16)}05${digest.slice(0, 16)}`;
}

/**
 * net-snmp gives every trap an engine time of 0, and RFC 3414 clause 3.2 (step 7b) has a receiver drop those that are
 * 150 s behind its own count. A time taken from the wall clock also runs on across restarts.
 */
function withEngineTime(session: NetSnmp.Session): NetSnmp.Session {
  const sender = session as unknown as Sender;
  const send = sender.send.bind(sender);
  sender.send = (request, noWait) => {
    Object.assign(request.message.msgSecurityParameters, {
      msgAuthoritativeEngineBoots: 1,
      msgAuthoritativeEngineTime: Math.max(0, Math.floor(Date.now() / 1000) - ENGINE_EPOCH),
    });
    return send(request, noWait);
  };
  return session;
}

/** Sends alarms to one SNMP manager, as traps of version 2c or 3. Its community and passwords are never logged. */
export class SnmpTraps implements AlarmOutput {
  private readonly queue = new RetryQueue<Trap>(
    (trap, failures) => this.attempt(trap, failures),
    () => this.log.warn(`Too many traps wait for ${this.settings.url.host}, and the oldest was dropped.`),
  );
  private readonly engineId: string;

  constructor(
    private readonly settings: SnmpSettings,
    probe: string,
    private readonly enterpriseNumber: number,
    private readonly log: Logger,
  ) {
    this.engineId = settings.engineId ?? engineIdOf(probe, enterpriseNumber);
    if (settings.user !== undefined)
      log.info(`Traps to ${settings.url.host} have the engine ID ${this.engineId}.`);
  }

  get problem(): string | undefined {
    return this.queue.isRetrying
      ? `Traps cannot be sent to ${this.settings.url.host}, so they wait.`
      : undefined;
  }

  post(notice: AlarmNotice): void {
    this.queue.push(trapOf(notice, this.enterpriseNumber));
  }

  close(): Promise<void> {
    return this.queue.close();
  }

  private async attempt({ oid, varbinds }: Trap, failures: number): Promise<boolean> {
    try {
      const session = await this.openSession();
      await new Promise<void>((resolve, reject) => {
        session.on("error", reject);
        session.trap(oid, varbinds, (error) => (error ? reject(error) : resolve()));
      }).finally(() => session.close());
      return true;
    } catch (error) {
      const cause = errorCode(error) ?? (error as Error).name;
      if (failures === 0)
        this.log.warn(`Traps cannot be sent to ${this.settings.url.host} (${cause}). They wait.`);
      return false;
    }
  }

  private async openSession(): Promise<NetSnmp.Session> {
    const { settings } = this;
    const snmp = await import("net-snmp");
    const { address, family } = await lookup(settings.url.host);
    const options = { trapPort: settings.url.port, transport: family === 6 ? "udp6" : "udp4" } as const;
    if (settings.user === undefined)
      return snmp.createSession(address, settings.community, { ...options, version: snmp.Version2c });
    return withEngineTime(
      snmp.createV3Session(address, userOf(snmp, settings), { ...options, engineID: this.engineId }),
    );
  }
}
