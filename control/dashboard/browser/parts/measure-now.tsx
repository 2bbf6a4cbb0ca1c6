import type { JSX } from "preact";
import { counted } from "../../../../common/units.js";
import type { MeasureRequest } from "../../../collect/probe/requests.js";
import type { TargetStatus } from "../../../collect/probe/rounds.js";
import { path, post, request, usePolled } from "../api.js";
import { ActionButton } from "../forms/action-button.js";
import type { Result } from "../forms/result.js";

const POLL_MS = 1000;

interface Props {
  modem: string;
  /** Called when a measurement has ended, and its results are in the plant. */
  onDone: () => Promise<unknown>;
}

function resultOf({ outcome, error }: MeasureRequest): Result {
  if (!outcome) return { tone: "bad", text: error };
  const { read, testFiles, problems } = outcome;
  const tests = testFiles > 0 ? `, and its tests gave ${counted(testFiles, "result")}` : "";
  const sentences = [
    read ? `The modem was read${tests}.` : "The modem was not read.",
    ...problems.map(({ text }) => text),
  ];
  return { tone: !read ? "bad" : problems.length > 0 ? "warn" : "good", text: sentences.join(" ") };
}

/** Shows nothing on a probe that does not collect. */
export function MeasureNow({ modem, onDone }: Props): JSX.Element | null {
  const { data: targets } = usePolled<TargetStatus[]>("/api/collect", 60);
  const measure = async (tell: (text: string) => void): Promise<Result> => {
    let measuring = await post<MeasureRequest>("/api/collect/requests", { modem });
    while (measuring.state === "running") {
      tell(`Measuring${measuring.tests.length > 0 ? `: ${measuring.tests.join(", ")}` : ""}…`);
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      measuring = await request(path`/api/collect/requests/${measuring.id}`);
    }
    await onDone();
    return resultOf(measuring);
  };
  return targets?.length ? (
    <div class="row">
      <ActionButton work={measure}>Measure now</ActionButton>
    </div>
  ) : null;
}
