import { unescape } from "node:querystring";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { pause } from "../../../common/pause.js";
import { errorCode } from "../../../common/system-error.js";
import { retrySeconds } from "../retry.js";

const MAX_WAITING = 1000;
const TIMEOUT_MS = 10_000;
const CLOSING_MS = 2000;
/** The 4xx statuses that are worth a retry. The server would only repeat any other. */
const RETRYABLE_STATUSES = [408, 429];

/** Posts events in order, and retries each until it is accepted. The URL may hold a secret, so it is never logged. */
export class Webhook {
  private readonly url: URL;
  private readonly headers: Record<string, string> = { "content-type": "application/json" };
  private readonly waiting: string[] = [];
  private readonly stop = new AbortController();
  private sending?: Promise<void>;

  constructor(
    address: string,
    private readonly log: Logger,
  ) {
    const url = new URL(address);
    this.url = url;
    if (url.username === "" && url.password === "") return;
    const credentials = unescape(`${url.username}:${url.password}`);
    this.headers.authorization = `Basic ${Buffer.from(credentials).toString("base64")}`;
    url.username = "";
    url.password = "";
  }

  post(event: object): void {
    if (this.waiting.push(JSON.stringify(event)) > MAX_WAITING) {
      this.waiting.shift();
      this.log.warn("The webhook is too far behind, and its oldest event was dropped.");
    }
    this.sending ??= this.send().finally(() => (this.sending = undefined));
  }

  async close(): Promise<void> {
    await Promise.race([this.sending, sleep(CLOSING_MS, undefined, { ref: false })]);
    this.stop.abort();
  }

  private async send(): Promise<void> {
    const { signal } = this.stop;
    for (let body = this.waiting.shift(); body !== undefined; body = this.waiting.shift()) {
      for (let failures = 0; !signal.aborted && !(await this.attempt(body, failures)); failures++)
        await pause(1000 * retrySeconds(failures), signal);
    }
  }

  /** Returns false if the event needs a retry. Redirects are not followed, since the config did not name their target. */
  private async attempt(body: string, failures: number): Promise<boolean> {
    const { url, headers } = this;
    const limit = new AbortController();
    const abort = (): void => limit.abort();
    const timer = setTimeout(abort, TIMEOUT_MS);
    this.stop.signal.addEventListener("abort", abort);
    try {
      const response = await fetch(url, {
        method: "POST",
        headers,
        body,
        redirect: "manual",
        signal: limit.signal,
      });
      await response.body?.cancel();
      if (!response.ok && failures === 0)
        this.log.warn(`The webhook answered with status ${response.status}.`);
      return response.status < 500 && !RETRYABLE_STATUSES.includes(response.status);
    } catch (error) {
      const cause = errorCode((error as Error).cause) ?? "no answer";
      if (failures === 0) this.log.warn(`The webhook cannot be reached (${cause}). Its events wait.`);
      return false;
    } finally {
      clearTimeout(timer);
      this.stop.signal.removeEventListener("abort", abort);
    }
  }
}
