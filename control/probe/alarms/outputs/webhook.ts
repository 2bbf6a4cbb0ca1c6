import { unescape } from "node:querystring";
import type { Logger } from "pino";
import { errorCode } from "../../../../common/system-error.js";
import { RetryQueue } from "./retry-queue.js";

const TIMEOUT_MS = 10_000;
/** The 4xx statuses that are worth a retry. The server would only repeat any other. */
const RETRYABLE_STATUSES = [408, 429];

/** Posts events in order, and retries each until it is accepted. The URL may hold a secret, so it is never logged. */
export class Webhook {
  private readonly url: URL;
  private readonly headers: Record<string, string> = { "content-type": "application/json" };
  private readonly queue = new RetryQueue<string>(
    (body, failures, signal) => this.attempt(body, failures, signal),
    () => this.log.warn("The webhook is too far behind, and its oldest event was dropped."),
  );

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

  get problem(): string | undefined {
    return this.queue.isRetrying ? "The webhook does not take alarms, so they wait." : undefined;
  }

  post(event: object): void {
    this.queue.push(JSON.stringify(event));
  }

  close(): Promise<void> {
    return this.queue.close();
  }

  /** Returns false if the event needs a retry. Redirects are not followed, since the config did not name their target. */
  private async attempt(body: string, failures: number, signal: AbortSignal): Promise<boolean> {
    const { url, headers } = this;
    const limit = new AbortController();
    const abort = (): void => limit.abort();
    const timer = setTimeout(abort, TIMEOUT_MS);
    signal.addEventListener("abort", abort);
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
      signal.removeEventListener("abort", abort);
    }
  }
}
