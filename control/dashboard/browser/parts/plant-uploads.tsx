import type { JSX } from "preact";
import { counted } from "../../../../common/units.js";
import type { Receipt } from "../../../probe/plant/intake.js";
import type { TopologyReceipt } from "../../../probe/plant/stored-topology.js";
import { path, request } from "../api.js";
import { Form, type Submission } from "../forms/form.js";
import type { Result } from "../forms/result.js";
import type { Tone } from "./basics.js";

const FILES_PER_FORM = 200;
/** A larger file is an archive or a CMTS's walk, and goes in a request of its own. */
const MAX_FORM_FILE_BYTES = 4e6;
const MAX_SHOWN_PROBLEMS = 10;

const resultOf = (tone: Tone, text: string, problems: string[]): Result => ({
  tone,
  text: [text, ...problems.slice(0, MAX_SHOWN_PROBLEMS)].join(" "),
});

function formOf(files: File[]): FormData {
  const form = new FormData();
  for (const file of files) {
    form.append("modifiedAt", String(file.lastModified / 1000));
    form.append("file", file);
  }
  return form;
}

/** Judging a large batch takes longer than the usual time limit. */
function send(files: File[]): Promise<Receipt> {
  const [first] = files;
  const isArchive =
    files.length === 1 && first.size > MAX_FORM_FILE_BYTES && /\.(zip|tar|t?gz)$/i.test(first.name);
  const url = isArchive ? path`/api/pnm?name=${first.name}` : "/api/pnm";
  return request(url, { method: "POST", body: isArchive ? first : formOf(files), signal: null });
}

/** A refused file does not stop the others. */
async function uploadFiles({ files, tell }: Submission): Promise<Result> {
  const small = files.filter(({ size }) => size <= MAX_FORM_FILE_BYTES);
  const batches = files.filter(({ size }) => size > MAX_FORM_FILE_BYTES).map((file) => [file]);
  for (let i = 0; i < small.length; i += FILES_PER_FORM) batches.push(small.slice(i, i + FILES_PER_FORM));
  const total = { stored: 0, duplicates: 0, failed: 0 };
  const problems: string[] = [];
  for (const [i, batch] of batches.entries()) {
    tell(`Uploading part ${i + 1} of ${batches.length}…`);
    const refused = (error: unknown): Receipt => ({
      files: batch.length,
      stored: 0,
      duplicates: 0,
      failed: batch.length,
      failures: [(error as Error).message],
      warnings: [],
    });
    const receipt = await send(batch).catch(refused);
    for (const key of ["stored", "duplicates", "failed"] as const) total[key] += receipt[key];
    problems.push(...receipt.failures, ...receipt.warnings);
  }
  const text = `Stored ${counted(total.stored, "new file")}. ${total.duplicates} were already here, and ${total.failed} failed.`;
  return resultOf(total.failed > 0 ? "bad" : "good", text, problems);
}

async function uploadTopology([file]: File[], replaces: boolean): Promise<Result> {
  if (replaces && !confirm(`Replace the plant's topology with ${file.name}?`))
    return { tone: "plain", text: "The topology stays as it was." };
  const init = { method: "PUT", body: file, signal: null };
  const { modems, nodes, unplaced, warnings } = await request<TopologyReceipt>("/api/pnm/topology", init);
  const rest = unplaced > 0 ? ` It leaves out ${counted(unplaced, "modem")} with files.` : "";
  const text = `The topology has ${counted(modems, "modem")} on ${counted(nodes, "node")}.${rest}`;
  return resultOf(warnings.length + unplaced > 0 ? "warn" : "good", text, warnings);
}

export function PlantUploads({
  hasTopology,
  onDone,
}: {
  hasTopology: boolean;
  onDone: () => void;
}): JSX.Element {
  return (
    <div class="card forms">
      <Form
        fields={[{ name: "files", label: "Upload PNM files", type: "files" }]}
        submit={(_, submission) => uploadFiles(submission).finally(onDone)}
      />
      <Form
        fields={[{ name: "topology", label: "Upload a topology", type: "file", refusals: /./ }]}
        submit={(_, { files }) => uploadTopology(files, hasTopology).finally(onDone)}
      />
    </div>
  );
}
