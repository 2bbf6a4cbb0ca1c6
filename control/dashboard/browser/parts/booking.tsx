// What the forms and buttons that make recordings and timers share.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { ServiceListing } from "../../../api/routes/services.js";
import type { Clash } from "../../../probe/tv/clashes.js";
import { post, useAction, usePolled } from "../api.js";
import { duration, localTime } from "../format.js";
import { Badge, Note, Problem } from "./basics.js";

const MAX_CLASH_LINES = 3;

export type Book = (url: "/api/recordings" | "/api/timers", request: object) => void;

export function ClashLines({ clashes }: { clashes: Clash[] }): JSX.Element {
  const more = clashes.length - MAX_CLASH_LINES;
  return (
    <>
      {clashes.slice(0, MAX_CLASH_LINES).map(({ with: { name, channel }, start, end }) => (
        <div>
          <Badge tone="warn">clash</Badge> with <bdi>{name}</bdi> on {channel}, for {duration(end - start)}{" "}
          from {localTime(start)}
        </div>
      ))}
      {more > 0 && <div class="quiet">It has more clashes.</div>}
    </>
  );
}

/** Returns a function that sends a request, and what came of the last one. */
export function useBooking(done?: () => void): [Book, JSX.Element] {
  const [clashes, setClashes] = useState<Clash[]>();
  const [act, problem] = useAction(done);
  const book: Book = (url, request) => {
    setClashes(undefined);
    act(post<{ clashes: Clash[] }>(url, request).then((answer) => setClashes(answer.clashes)));
  };
  const outcome = (
    <div role="status">
      <Problem text={problem} />
      {clashes?.length === 0 && (
        <Note tone="good">
          It is among the {done ? "timers and recordings" : <a href="#/tv">timers and recordings</a>}.
        </Note>
      )}
      {clashes?.at(0) && (
        <Note tone="warn">It has been added, but there are too few tuners for it and others.</Note>
      )}
      <ClashLines clashes={clashes ?? []} />
    </div>
  );
  return [book, outcome];
}

/** With `anyText`, the choice may be left open. */
export function ServiceChoice({ anyText }: { anyText?: string }): JSX.Element {
  const { data: services = [] } = usePolled<ServiceListing[]>("/api/services", 10);
  return (
    <label>
      Service
      <select name="service" required={anyText === undefined}>
        {anyText !== undefined && <option value="">{anyText}</option>}
        {services
          .filter(({ playable }) => playable)
          .map(({ id, name }) => (
            <option key={id} value={id}>
              {name}
            </option>
          ))}
      </select>
    </label>
  );
}
