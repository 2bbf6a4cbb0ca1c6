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
  /** The last that came, which stays while the probe is away. */
  data?: T;
  error?: ApiError;
  refresh: () => void;
}

/** Asks again so many seconds after each answer, while the page can be seen. */
export function usePolled<T>(url: string, seconds: number): Polled<T> {
  const [state, setState] = useState<{ url: string; data?: T; error?: ApiError }>({ url });
  const [turn, setTurn] = useState(0);
  useEffect(() => {
    let timer = 0;
    let isOver = false;
    const poll = async (): Promise<void> => {
      const isSeen = !document.hidden;
      const news =
        isSeen &&
        (await request<T>(url).then(
          (data) => ({ data }),
          (error: unknown) => ({ error: error as ApiError }),
        ));
      if (isOver) return;
      if (news) setState((old) => ({ url, data: old.url === url ? old.data : undefined, ...news }));
      timer = window.setTimeout(() => void poll(), isSeen ? 1000 * seconds : 500);
    };
    void poll();
    return () => {
      isOver = true;
      clearTimeout(timer);
    };
  }, [url, seconds, turn]);
  const refresh = useCallback(() => setTurn((old) => old + 1), []);
  return { ...(state.url === url && state), refresh };
}

/** Listens to server-sent events of one name. A browser gives up after an error's status, and a wall display must not. */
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

export type Act = (work: Promise<unknown>) => void;

/** For what a button starts: the way to start it, and why the last one failed. */
export function useAction(done?: () => void): [Act, string | undefined] {
  const [problem, setProblem] = useState<string>();
  const act: Act = (work) => {
    setProblem(undefined);
    work.then(done, (error: unknown) => setProblem((error as Error).message));
  };
  return [act, problem];
}
