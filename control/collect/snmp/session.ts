// A net-snmp session with promises, one request at a time, and guards against what a broken agent sends.
import type { Socket } from "node:dgram";
import { isIPv6 } from "node:net";
import * as snmp from "net-snmp";
import type { Credentials } from "../../config/snmp.js";
import type { Endpoint } from "../endpoints.js";
import { CollectFailure } from "../failure.js";
import type { PollSettings } from "../settings.js";
import { socketTowards } from "../udp.js";
import { failureOf, nonsense, unreachable } from "./errors.js";
import { userOf } from "./user.js";

/** net-snmp keeps a key for each engine that it has ever met. */
const MAX_CACHED_KEYS = 100_000;
let sessionsSinceClearing = 0;

export type Varbind = snmp.Varbind;
type Callback<T> = (error: Error | null, result?: T) => void;

/** The parts of net-snmp that its types leave out. */
interface Internals {
  onSimpleGetResponse(request: unknown, message: { hasAuthentication(): boolean }): void;
}

function boundKeyCache(): void {
  if (++sessionsSinceClearing < MAX_CACHED_KEYS) return;
  sessionsSinceClearing = 0;
  Object.assign(snmp.Authentication, { authToKeyCache: {} });
}

export class Session {
  private readonly inner: snmp.Session;
  private hasAnswered = false;
  private hasSentNonsense = false;
  private fail?: (failure: CollectFailure) => void;

  private constructor(
    socket: Socket,
    { host, port }: Endpoint,
    credentials: Credentials,
    { timeout, retries }: PollSettings,
  ) {
    const transport = isIPv6(host) ? "udp6" : "udp4";
    const options = {
      port,
      transport,
      timeout: 1000 * timeout,
      retries,
      dgramModule: { createSocket: () => socket },
    } as const;
    this.inner =
      credentials.user === undefined
        ? snmp.createSession(host, credentials.community, { ...options, version: snmp.Version2c })
        : snmp.createV3Session(host, userOf(snmp, credentials), options);
    this.inner.on("error", () => (this.hasSentNonsense = true));
    this.catchExceptions(socket);
    if (credentials.authPassword !== undefined) this.requireAuthentication();
  }

  /** The endpoint's host must be an address. */
  static async open(endpoint: Endpoint, credentials: Credentials, settings: PollSettings): Promise<Session> {
    const socket = await socketTowards(endpoint.host).catch((error: unknown) => {
      throw unreachable(error);
    });
    boundKeyCache();
    return new Session(socket, endpoint, credentials, settings);
  }

  get(oids: string[]): Promise<Varbind[]> {
    return this.request((done) => this.inner.get(oids, done));
  }

  /** For each OID, the values that follow it. An agent may give fewer than were asked for. */
  getBulk(oids: string[], repetitions: number): Promise<Varbind[][]> {
    return this.request((done) => this.inner.getBulk(oids, 0, repetitions, done as snmp.GetBulkCallback));
  }

  set(varbinds: Varbind[]): Promise<Varbind[]> {
    return this.request((done) => this.inner.set(varbinds, done));
  }

  close(): void {
    this.inner.close();
  }

  private request<T>(send: (done: Callback<T>) => void): Promise<T> {
    this.hasSentNonsense = false;
    return new Promise((resolve, reject) => {
      this.fail = reject;
      send((error, result) => {
        if (error?.name === "RequestTimedOutError") return reject(this.timeoutFailure());
        this.hasAnswered = true;
        if (error || !result) reject(error ? failureOf(error) : nonsense());
        else resolve(result);
      });
    });
  }

  private timeoutFailure(): CollectFailure {
    if (this.hasSentNonsense) return nonsense();
    if (this.hasAnswered) return new CollectFailure("slow", "It stopped answering in time.");
    return new CollectFailure(
      "silent",
      "It does not answer. An agent also ignores a wrong community or privacy password.",
    );
  }

  /** net-snmp throws on some well-formed answers, such as one with the wrong kind of PDU, from within its listener. */
  private catchExceptions(socket: Socket): void {
    const [listener] = socket.listeners("message") as ((message: Buffer) => void)[];
    socket.removeAllListeners("message").on("message", (message) => {
      try {
        listener(message);
      } catch {
        this.fail?.(nonsense());
      }
    });
  }

  /** net-snmp takes an unsigned answer to a signed request, which RFC 3412 clause 7.2 (step 12b) forbids. */
  private requireAuthentication(): void {
    const internals = this.inner as unknown as Internals;
    const accept = internals.onSimpleGetResponse.bind(internals);
    internals.onSimpleGetResponse = (request, message) => {
      if (message.hasAuthentication()) accept(request, message);
      else this.fail?.(new CollectFailure("refused", "Its answer is not authenticated."));
    };
  }
}
