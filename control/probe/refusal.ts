export const REFUSAL_STATUS = {
  wrong: 400,
  unknown: 401,
  forbidden: 403,
  missing: 404,
  busy: 409,
  unavailable: 503,
} as const;

export type RefusalKind = keyof typeof REFUSAL_STATUS;

/** A request that the probe will not or cannot fulfil. The message is shown to the client. */
export class Refusal extends Error {
  constructor(
    readonly kind: RefusalKind,
    message: string,
  ) {
    super(message);
  }
}

export function orNotFound<T>(thing: T | undefined, what: string): T {
  if (thing === undefined) throw new Refusal("missing", `There is no ${what}.`);
  return thing;
}

export function findOrRefuse<T>(items: readonly T[], what: string, matches: (item: T) => boolean): T {
  return orNotFound(items.find(matches), what);
}
