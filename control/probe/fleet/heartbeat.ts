import type { Logger } from "pino";
import { pause } from "../../../common/pause.js";
import { FleetStore } from "../../store/fleet-store.js";
import type { RedisLink } from "../../store/redis-link.js";
import { parseJson } from "../json.js";
import { Refusal } from "../refusal.js";
import type { ProbeState } from "../state.js";
import type { TuneRequest } from "../tuner/requests.js";
import { type CommandAnswer, commandSchema } from "./fleet.js";
import type { ProbeStatus } from "./status.js";

const BEAT_MS = 1000;

export interface LocalProbe {
  name: string;
  state: ProbeState;
  status(): ProbeStatus;
  retune(tuner: string, tuning: TuneRequest): Promise<void>;
}

/** Each second, publishes the probe's status and state to Redis, and executes the pending commands. */
export class Heartbeat {
  private readonly stop = new AbortController();
  private beating?: Promise<void>;
  private copiedAt?: number;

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
    await this.attempt((store) => this.copyState(store));
  }

  private async run(): Promise<void> {
    const { signal } = this.stop;
    while (!signal.aborted) {
      const interval = pause(BEAT_MS, signal);
      await this.attempt((store) => this.beat(store));
      await interval;
    }
  }

  /** The link logs failures. A server that failed may have lost data, so the state is then copied again. */
  private async attempt(work: (store: FleetStore) => Promise<void>): Promise<void> {
    await this.link.use((client) => work(new FleetStore(client))).catch(() => (this.copiedAt = undefined));
  }

  private async beat(store: FleetStore): Promise<void> {
    const { name } = this.probe;
    const answers: [string, CommandAnswer][] = [];
    for (const { id, json } of await store.fetchCommands(name)) answers.push([id, await this.execute(json)]);
    await store.announce(name, this.probe.status());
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

  private async copyState(store: FleetStore): Promise<void> {
    const { name, state } = this.probe;
    const { savedAt } = state;
    if (savedAt === this.copiedAt || savedAt === 0) return;
    const unread = this.hasReadState ? null : await store.readState(name);
    if (unread !== null) await store.writeState(name, unread, "state:replaced");
    this.hasReadState = true;
    await store.writeState(name, JSON.stringify(state));
    this.copiedAt = savedAt;
  }
}
