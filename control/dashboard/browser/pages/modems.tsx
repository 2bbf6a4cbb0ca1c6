import type { JSX } from "preact";
import type { Section } from "../../plot.js";
import { request, useAction, usePolled } from "../api.js";
import { Card, Note, Problem } from "../parts/basics.js";
import { Plots } from "../parts/figures.js";

/** Uploads each file in turn. A refused file does not stop the others. */
async function upload(files: File[], done: () => void): Promise<void> {
  const failures: string[] = [];
  for (const file of files) {
    await request("/api/pnm", { method: "POST", body: file }).catch((error: unknown) =>
      failures.push(`${file.name}: ${(error as Error).message}`),
    );
  }
  done();
  if (failures.length > 0) throw new Error(failures.join(" "));
}

function LineCard({ heading, faults, facts, plots }: Section): JSX.Element {
  return (
    <Card title={heading}>
      {faults?.length === 0 && <Note tone="good">No fault was found.</Note>}
      {faults?.map((fault) => (
        <Note tone="warn">{fault}</Note>
      ))}
      {facts.map((fact) => (
        <p class="quiet">{fact}</p>
      ))}
      <div class="grid">
        <Plots plots={plots} />
      </div>
    </Card>
  );
}

export function ModemsPage(): JSX.Element {
  const { data: sections, error, refresh } = usePolled<Section[]>("/api/plots/pnm", 30);
  const [act, problem] = useAction();
  const send = (input: HTMLInputElement): void => {
    act(upload([...(input.files ?? [])], refresh));
    input.value = "";
  };
  return (
    <>
      <div class="row">
        <h1>Modems</h1>
        <label>
          Upload PNM files{" "}
          <input type="file" multiple onChange={({ currentTarget }) => send(currentTarget)} />
        </label>
      </div>
      <Problem text={problem ?? error?.message} />
      {sections?.length === 0 && <p class="quiet">No PNM file of a DOCSIS modem has been uploaded.</p>}
      {sections?.map((section) => (
        <LineCard key={section.heading} {...section} />
      ))}
    </>
  );
}
