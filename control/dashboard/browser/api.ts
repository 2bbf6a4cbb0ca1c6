// The dashboard's side of the probe's API.
import { useCallback, useEffect, useRef, useState } from "preact/hooks";
import { Freshness } from "./freshness.js";

const TIMEOUT_MS = 15_000;
const RECONNECT_MS = 2000;
const HIDDEN_MS = 500;
const RETRY_SECONDS = 10;
/** An answer is late when it takes this much longer than the wait between two polls. */
const LATE_SECONDS = 4;

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A template tag that escapes each value, so that a name cannot change the route. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw({ raw: parts }, ...values.map((value) => encodeURIComponent(value)));
}

export async function request<T>(url: string, init: RequestInit = {}): Promise<T> {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), ...init }).catch(() => {
    throw new ApiError(0, "The probe does not answer.");
  });
  const body: unknown = await response.json().catch(() => undefined);
  if (response.ok) return body as T;
  throw new ApiError(response.status, (body as { error?: string } | undefined)?.error ?? response.statusText);
}

export function post<T>(url: string, body: object = {}): Promise<T> {
  return request(url, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(body),
  });
}

export function remove(url: string): Promise<unknown> {
  return request(url, { method: "DELETE" });
}

/** Leaves out what is empty. */
export function queryOf(fields: Record<string, string | number | undefined>): string {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined && value !== "");
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
}

let preloaded: { url: string; data: unknown } | undefined;

/** Fetches what the page is about to poll, so that a form can wait for the answer or show the refusal. */
export async function preload(url: string): Promise<void> {
  preloaded = { url, data: await request(url) };
}

type Answer<T> = { data: T } | { error: ApiError };

async function answerTo<T>(url: string): Promise<Answer<T>> {
  const ready = preloaded?.url === url ? preloaded : undefined;
  if (ready) preloaded = undefined;
  try {
    return { data: ready ? (ready.data as T) : await request<T>(url) };
  } catch (error) {
    return { error: error as ApiError };
  }
}

interface Polled<T> {
  /** The last successful response, which stays while the probe is unreachable. The page is then marked as stale. */
  data?: T;
  error?: ApiError;
  /** Resolves when the answer has come, whether or not it is an error. */
  refresh: () => Promise<void>;
}

/** Polls a URL, waiting `seconds` after each response, while the page is visible. */
export function usePolled<T>(url: string, seconds: number): Polled<T> {
  const [state, setState] = useState<{ url: string; data?: T; error?: ApiError }>({ url });
  const pollNow = useRef(() => Promise.resolve());
  useEffect(() => {
    const freshness = new Freshness();
    let timer = 0;
    let turn = 0;
    const pollLater = (delayMs: number): void => {
      timer = window.setTimeout(() => (document.hidden ? pollLater(HIDDEN_MS) : void poll()), delayMs);
    };
    const poll = async (): Promise<void> => {
      const own = ++turn;
      clearTimeout(timer);
      freshness.expectWithin(seconds + LATE_SECONDS);
      const answer = await answerTo<T>(url);
      if (own !== turn) return;
      freshness.settle("error" in answer ? answer.error.message : undefined);
      setState((old) => ({ url, data: old.url === url ? old.data : undefined, ...answer }));
      pollLater(1000 * ("error" in answer ? Math.min(seconds, RETRY_SECONDS) : seconds));
    };
    pollNow.current = poll;
    void poll();
    return () => {
      turn++;
      pollNow.current = () => Promise.resolve();
      clearTimeout(timer);
      freshness.close();
    };
  }, [url, seconds]);
  const refresh = useCallback(() => pollNow.current(), []);
  return { ...(state.url === url && state), refresh };
}

/** Listens to server-sent events of one name. It reconnects, since a browser gives up after an HTTP error. */
export function useEvents(url: string, name: string, listener: (data: unknown) => void): void {
  const latest = useRef(listener);
  latest.current = listener;
  useEffect(() => {
    let source: EventSource | undefined;
    const connect = (): void => {
      if (source && source.readyState !== EventSource.CLOSED) return;
      source = new EventSource(url);
      source.addEventListener(name, ({ data }) => latest.current(JSON.parse(data as string)));
    };
    const timer = setInterval(connect, RECONNECT_MS);
    connect();
    return () => {
      clearInterval(timer);
      source?.close();
    };
  }, [url, name]);
}
