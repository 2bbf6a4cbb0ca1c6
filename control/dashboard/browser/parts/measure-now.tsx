import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { MeasureRequest } from "../../../collect/probe/requests.js";
import type { TargetStatus } from "../../../collect/probe/rounds.js";
import { path, post, useAction, usePolled } from "../api.js";
import { Note, Problem } from "./basics.js";

interface Props {
  modem: string;
  /** Called when a measurement has ended, and its results are in the plant. */
  onDone: () => void;
}

function resultText({ outcome, error }: MeasureRequest): string {
  if (!outcome) return error ?? "";
  const { read, testFiles, problems } = outcome;
  const tests =
    testFiles > 0 ? `, and its tests gave ${testFiles} ${testFiles === 1 ? "result" : "results"}` : "";
  return [
    read ? `The modem was read${tests}.` : "The modem was not read.",
    ...problems.map(({ text }) => text),
  ].join(" ");
}

/** Follows a request until it ends. */
function Progress({
  id,
  onEnd,
}: {
  id: string;
  onEnd: (request: MeasureRequest | undefined) => void;
}): JSX.Element {
  const { data, error } = usePolled<MeasureRequest>(path`/api/collect/requests/${id}`, 1);
  // A probe that has restarted no longer knows the request.
  const isOver = (data !== undefined && data.state !== "running") || error?.status === 404;
  useEffect(() => {
    if (isOver) onEnd(error ? undefined : data);
  }, [isOver]);
  return <Note tone="plain">Measuring{data?.tests.length ? `: ${data.tests.join(", ")}` : ""}…</Note>;
}

function Button({ modem, onDone }: Props): JSX.Element {
  const [request, setRequest] = useState<MeasureRequest>();
  const [act, problem] = useAction();
  const isRunning = request?.state === "running";
  const onEnd = (ended: MeasureRequest | undefined): void => {
    setRequest(ended);
    onDone();
  };
  const start = (): void => act(post<MeasureRequest>("/api/collect/requests", { modem }).then(setRequest));
  return (
    <div>
      <button disabled={isRunning} onClick={start}>
        Measure now
      </button>
      <div role="status">
        {isRunning && <Progress id={request.id} onEnd={onEnd} />}
        {request && !isRunning && (
          <Note tone={request.outcome?.problems.length === 0 ? "good" : "warn"}>{resultText(request)}</Note>
        )}
      </div>
      <Problem text={problem} />
    </div>
  );
}

/** Shows nothing on a probe that does not collect. */
export function MeasureNow(props: Props): JSX.Element | null {
  const { data } = usePolled<TargetStatus[]>("/api/collect", 60);
  return data?.length ? <Button key={props.modem} {...props} /> : null;
}
