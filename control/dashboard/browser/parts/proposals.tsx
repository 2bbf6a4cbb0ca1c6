import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Proposals as ProposalList } from "../../../api/routes/pnm-places.js";
import { request, useAction } from "../api.js";
import { Card, Form, Problem } from "./basics.js";
import { queryOf } from "./plant-basics.js";

/** Proposes modulation profiles for a node's service group, or for the whole of a plant that has no topology. */
export function Proposals({ node }: { node?: string }): JSX.Element {
  const [answer, setAnswer] = useState<{ url: string; proposals: ProposalList }>();
  const [act, problem] = useAction();
  const propose = (fields: Record<string, string>): void => {
    const url = `/api/pnm/profiles?${queryOf({ ...fields, node })}`;
    act(request<ProposalList>(url, { signal: null }).then((proposals) => setAnswer({ url, proposals })));
  };
  return (
    <Card title="Modulation profiles">
      <Form submit={propose}>
        <label>
          Margin in dB <input name="marginDb" size={4} inputMode="decimal" placeholder="2" />
        </label>
        <label>
          Most profiles <input name="maxProfiles" size={4} inputMode="numeric" placeholder="4" />
        </label>
        <button>Propose profiles</button>
      </Form>
      <Problem text={problem} />
      {answer?.proposals.length === 0 && (
        <p class="quiet">No profile can be proposed without a usable RxMER file.</p>
      )}
      {answer?.proposals.map(({ channelId, facts }) => (
        <>
          <h3>Channel {channelId}</h3>
          {facts.map((fact) => (
            <p>{fact}</p>
          ))}
        </>
      ))}
      {answer && answer.proposals.length > 0 && (
        <a href={answer.url} download="profiles.json">
          Every segment and every modem's assignment, as JSON
        </a>
      )}
    </Card>
  );
}
