import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { Proposals as ProposalList } from "../../../api/routes/pnm-places.js";
import { queryOf, request } from "../api.js";
import type { Field, Values } from "../forms/fields.js";
import { Form } from "../forms/form.js";
import { numberIn } from "../forms/readers.js";
import { type Result, success } from "../forms/result.js";
import { Card } from "./basics.js";

const FIELDS: Field[] = [
  {
    name: "marginDb",
    label: "Margin",
    reader: numberIn(-10, 20, { unit: "dB" }),
    size: 10,
    placeholder: "2 dB",
  },
  {
    name: "maxProfiles",
    label: "Most profiles",
    reader: numberIn(1, 16, { isWhole: true }),
    size: 10,
    placeholder: "4",
  },
];

/** Proposes modulation profiles for a node's service group, or for the whole of a plant that has no topology. */
export function Proposals({ node }: { node?: string }): JSX.Element {
  const [proposals, setProposals] = useState<ProposalList>([]);
  const propose = async (values: Values): Promise<Result> => {
    const url = `/api/pnm/profiles?${queryOf({ ...values, node })}`;
    setProposals([]);
    const answer = await request<ProposalList>(url, { signal: null });
    setProposals(answer);
    if (answer.length === 0)
      return { tone: "warn", text: "No profile can be proposed without a usable RxMER file." };
    return success(
      <>
        Profiles are proposed for {counted(answer.length, "channel")}.{" "}
        <a href={url} download="profiles.json">
          Every segment and every modem's assignment, as JSON
        </a>
      </>,
    );
  };
  return (
    <Card title="Modulation profiles">
      <Form verb="Propose profiles" fields={FIELDS} submit={propose} busyText="Working out the profiles…" />
      {proposals.map(({ channelId, facts }) => (
        <>
          <h3>Channel {channelId}</h3>
          {facts.map((fact) => (
            <p>{fact}</p>
          ))}
        </>
      ))}
    </Card>
  );
}
