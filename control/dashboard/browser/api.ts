// The dashboard's side of the probe's API.
import { useCallback, useEffect, useRef, useState } from "preact/hooks";

const TIMEOUT_MS = 15_000;
const RECONNECT_MS = 2000;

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

interface Polled<T> {
  /** The last successful response, which stays while the probe is unreachable. */
  data?: T;
  error?: ApiError;
  refresh: () => void;
}

/** Polls a URL, waiting `seconds` after each response, while the page is visible. */
export function usePolled<T>(url: string, seconds: number): Polled<T> {
  const [state, setState] = useState<{ url: string; data?: T; error?: ApiError }>({ url });
  const [refreshCount, setRefreshCount] = useState(0);
  useEffect(() => {
    let timer = 0;
    let isOver = false;
    const poll = async (): Promise<void> => {
      const isVisible = !document.hidden;
      const result =
        isVisible &&
        (await request<T>(url).then(
          (data) => ({ data }),
          (error: unknown) => ({ error: error as ApiError }),
        ));
      if (isOver) return;
      if (result) setState((old) => ({ url, data: old.url === url ? old.data : undefined, ...result }));
      timer = window.setTimeout(() => void poll(), isVisible ? 1000 * seconds : 500);
    };
    void poll();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [url, seconds, refreshCount]);
  const refresh = useCallback(() => setRefreshCount((old) => old + 1), []);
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

export type RunAction = (work: Promise<unknown>) => void;

/** Returns a function that tracks a button's request, and the error message of the last one. */
export function useAction(done?: () => void): [RunAction, string | undefined] {
  const [problem, setProblem] = useState<string>();
  const act: RunAction = (work) => {
    setProblem(undefined);
    work.then(done, (error: unknown) => setProblem((error as Error).message));
  };
  return [act, problem];
}
