import type { Logger } from "pino";
import { pause } from "../../../common/pause.js";
import { FleetStore } from "../../store/fleet-store.js";
import type { RedisLink } from "../../store/redis-link.js";
import { parseJson } from "../json.js";
import { Refusal } from "../refusal.js";
import { type ProbeState, stateText } from "../state.js";
import type { TuneRequest } from "../tuner/requests.js";
import { failing } from "../verdict.js";
import { type CommandAnswer, commandSchema } from "./fleet.js";
import type { NameClaim } from "./name-claim.js";
import type { ProbeStatus } from "./member.js";

const BEAT_MS = 1000;

export interface LocalProbe {
  claim: NameClaim;
  state: ProbeState;
  status(): ProbeStatus;
  retune(tuner: string, tuning: TuneRequest): Promise<void>;
}

/** Each second, publishes the probe's status and state to Redis, and executes the pending commands. */
export class Heartbeat {
  private readonly stop = new AbortController();
  private beating?: Promise<void>;
  /** Which state was last copied, and over which connection. */
  private copied?: { savedAt: number; connection: number };

  /** `hasReadState` is false if Redis was unreachable at start-up, and so may hold a state that the probe never read. */
  constructor(
    private readonly link: RedisLink,
    private readonly probe: LocalProbe,
    private readonly log: Logger,
    private hasReadState: boolean,
  ) {}

  start(): void {
    this.beating = this.run();
  }

  async close(): Promise<void> {
    this.stop.abort();
    await this.beating;
    await this.attempt(async (store) => {
      if (this.probe.claim.veto === undefined) await this.copyState(store);
      const status = { ...this.probe.status(), health: failing("stopped", "It has been stopped.") };
      await this.probe.claim.announce(store, status, true);
    });
  }

  private async run(): Promise<void> {
    const { signal } = this.stop;
    while (!signal.aborted) {
      const interval = pause(BEAT_MS, signal);
      await this.attempt((store) => this.beat(store));
      await interval;
    }
  }

  /** The link logs failures. */
  private async attempt(work: (store: FleetStore) => Promise<void>): Promise<void> {
    await this.link.use((client) => work(new FleetStore(client))).catch(() => this.probe.claim.suspend());
  }

  private async beat(store: FleetStore): Promise<void> {
    const { claim } = this.probe;
    const { name } = claim;
    const hadRival = claim.problem !== undefined;
    if (!(await claim.announce(store, this.probe.status()))) {
      // The state in Redis is then the other probe's, and is kept aside before it is replaced.
      this.hasReadState = false;
      this.copied = undefined;
      if (!hadRival) this.log.error(claim.problem);
      return;
    }
    const answers: [string, CommandAnswer][] = [];
    for (const { id, json } of await store.fetchCommands(name)) answers.push([id, await this.execute(json)]);
    if (answers.length > 0) await claim.announce(store, this.probe.status());
    for (const [id, answer] of answers) await store.answer(name, id, answer);
    await this.copyState(store);
  }

  private async execute(json: string): Promise<CommandAnswer> {
    const command = parseJson(commandSchema, json);
    if (!command) return { refusal: "wrong", message: "That is no command." };
    try {
      await this.probe.retune(command.tuner, command.tuning);
      this.log.info(command, "Retuned at the fleet's request.");
      return {};
    } catch (error) {
      const refusal = error instanceof Refusal ? error.kind : "unavailable";
      return { refusal, message: (error as Error).message };
    }
  }

  /** A server that was restarted, replaced or flushed may have an older state or none, so it is then copied again. */
  private async copyState(store: FleetStore): Promise<void> {
    const { state } = this.probe;
    const { name } = this.probe.claim;
    const { savedAt } = state;
    const connection = this.link.connections;
    const isCopied = savedAt === this.copied?.savedAt && connection === this.copied.connection;
    if (savedAt === 0 || (isCopied && (await store.hasState(name)))) return;
    const unread = this.hasReadState ? null : await store.readState(name);
    if (unread !== null) await store.writeState(name, unread, "state:replaced");
    this.hasReadState = true;
    await store.writeState(name, stateText(state));
    this.copied = { savedAt, connection };
  }
}
