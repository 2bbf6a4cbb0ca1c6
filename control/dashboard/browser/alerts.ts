// A channel may carry several public warnings at once. These say which events belong to the same one.
export interface Alert {
  kind: string;
  active: boolean;
  text: string;
  details?: Record<string, unknown>;
}

/** Only ATSC 3.0's messages keep an id to their end. A channel has one of each other kind at a time. */
export const subjectOf = ({ kind, details }: Alert): string =>
  typeof details?.id === "string" ? `${kind} ${details.id}` : kind;

function supersedes(later: Alert, earlier: Alert): boolean {
  const replaced = later.details?.replaces;
  return (
    subjectOf(later) === subjectOf(earlier) ||
    (Array.isArray(replaced) && replaced.includes(earlier.details?.id))
  );
}

/** Of events in their order, those that have neither ended nor been updated. */
export const currentAlerts = (events: Alert[]): Alert[] =>
  events.filter((alert, i) => alert.active && !events.slice(i + 1).some((later) => supersedes(later, alert)));
