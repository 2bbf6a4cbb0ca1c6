import type { Logger } from "pino";
import { pause } from "../../../common/pause.js";
import { FleetStore } from "../../store/fleet-store.js";
import type { RedisLink } from "../../store/redis-link.js";
import { parseJson } from "../json.js";
import { Refusal } from "../refusal.js";
import type { State } from "../state.js";
import type { Tuning } from "../tuner/requests.js";
import { type Answer, commandSchema } from "./fleet.js";
import type { ProbeStatus } from "./status.js";

const BEAT_MS = 1000;

export interface Reporter {
  name: string;
  state: State;
  status(): ProbeStatus;
  retune(tuner: string, tuning: Tuning): Promise<void>;
}

/** Each second, tells Redis how the probe is, copies its state there, and carries out the commands that wait. */
export class Heartbeat {
  private readonly stop = new AbortController();
  private beating?: Promise<void>;
  private copiedAt?: number;

  /** `hasReadState` is false if Redis was away at the start, and so may hold a state that the probe never saw. */
  constructor(
    private readonly link: RedisLink,
    private readonly probe: Reporter,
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
      const rest = pause(BEAT_MS, signal);
      await this.attempt((store) => this.beat(store));
      await rest;
    }
  }

  /** The link logs a failure. A server that failed may have lost what it took, so the state is copied again. */
  private async attempt(work: (store: FleetStore) => Promise<void>): Promise<void> {
    await this.link.use((client) => work(new FleetStore(client))).catch(() => (this.copiedAt = undefined));
  }

  private async beat(store: FleetStore): Promise<void> {
    const { name } = this.probe;
    const answers: [string, Answer][] = [];
    for (const { id, json } of await store.takeCommands(name)) answers.push([id, await this.obey(json)]);
    await store.announce(name, this.probe.status());
    for (const [id, answer] of answers) await store.answer(name, id, answer);
    await this.copyState(store);
  }

  private async obey(json: string): Promise<Answer> {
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
    const unseen = this.hasReadState ? null : await store.readState(name);
    if (unseen !== null) await store.writeState(name, unseen, "state:replaced");
    this.hasReadState = true;
    await store.writeState(name, JSON.stringify(state));
    this.copiedAt = savedAt;
  }
}
