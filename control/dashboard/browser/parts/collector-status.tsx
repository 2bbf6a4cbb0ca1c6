import type { JSX } from "preact";
import type { TargetStatus } from "../../../collect/probe/rounds.js";
import { usePolled } from "../api.js";
import { utc } from "../format.js";
import { worstFirst } from "../severity.js";
import { Card, Note, Table } from "./basics.js";

function TargetRow({ name, cmts, probes, round }: TargetStatus): JSX.Element {
  const causes = Object.entries(round?.causes ?? {}).map(
    ([cause, count]) => `${count} ${cause.replaceAll("-", " ")}`,
  );
  return (
    <tr>
      <th scope="row">{name}</th>
      <td>{cmts}</td>
      <td>{probes}</td>
      <td>{round ? utc(new Date(round.startedAt).getTime() / 1000) : "None yet"}</td>
      <td>
        {round &&
          `${round.read} of ${round.modems}${round.waiting > 0 ? `, with ${round.waiting} to come` : ""}`}
      </td>
      <td>{causes.join(", ")}</td>
    </tr>
  );
}

/** Each target's latest round. Shows nothing on a probe that does not collect. */
export function CollectorStatus(): JSX.Element | null {
  const { data: targets = [] } = usePolled<TargetStatus[]>("/api/collect", 5);
  if (targets.length === 0) return null;
  return (
    <Card title="Collection">
      <Table heads={["Target", "CMTS", "Probes", "Latest round", "Modems read", "Problems"]} empty="">
        {worstFirst(targets, ({ problems }) => -problems.length).map((target) => (
          <TargetRow key={target.name} {...target} />
        ))}
      </Table>
      {targets
        .flatMap(({ problems }) => problems)
        .map((text) => (
          <Note key={text} tone="bad">
            {text}
          </Note>
        ))}
    </Card>
  );
}
