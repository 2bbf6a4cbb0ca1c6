import type { JSX } from "preact";
import { rounded } from "../../../../common/units.js";
import type { LiveCue } from "../../../probe/service-reading.js";
import { serviceLabel } from "../availability-text.js";
import { pidText, utc } from "../format.js";
import { Card, Table } from "./basics.js";

type CueEvent = Pick<LiveCue, "eventId" | "cancelled" | "outOfNetwork" | "durationSeconds"> & {
  typeId?: number;
};

function eventText({ eventId, cancelled, outOfNetwork, durationSeconds, typeId }: CueEvent): string {
  return [
    eventId !== undefined && `event ${eventId}`,
    cancelled && "cancelled",
    outOfNetwork !== undefined && (outOfNetwork ? "out of the network" : "back to the network"),
    typeId !== undefined && `segmentation type 0x${typeId.toString(16).padStart(2, "0")}`,
    durationSeconds !== undefined && `for ${rounded(durationSeconds, 1)} s`,
  ]
    .filter(Boolean)
    .join(", ");
}

export function CuesCard({ cues }: { cues: LiveCue[] }): JSX.Element {
  return (
    <Card title="SCTE-35 cues">
      <Table heads={["Arrived", "Service", "Command", "Says"]} empty="" tall>
        {cues.toReversed().map((cue) => (
          <tr>
            <td class="tight">{utc(cue.time)}</td>
            <td>
              {cue.serviceId !== undefined && (
                <bdi>{serviceLabel({ id: cue.serviceId, name: cue.serviceName })}</bdi>
              )}
              <div class="quiet">{pidText(cue.pid)}</div>
            </td>
            <td>{cue.command}</td>
            <td>{[cue, ...cue.segments].map(eventText).filter(Boolean).join("; ")}</td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}
