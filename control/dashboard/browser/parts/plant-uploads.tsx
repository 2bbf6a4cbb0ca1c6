import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { counted } from "../../../../common/units.js";
import type { Receipt } from "../../../probe/plant/intake.js";
import type { TopologyReceipt } from "../../../probe/plant/stored-topology.js";
import { path, request } from "../api.js";
import { Note, type Tone } from "./basics.js";

const FILES_PER_FORM = 200;
/** A larger file is an archive or a CMTS's walk, and goes in a request of its own. */
const MAX_FORM_FILE_BYTES = 4e6;
const MAX_SHOWN_PROBLEMS = 10;

interface Outcome {
  tone: Tone;
  text: string;
  problems: string[];
}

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
async function uploadFiles(files: File[], tell: (outcome: Outcome) => void): Promise<void> {
  const small = files.filter(({ size }) => size <= MAX_FORM_FILE_BYTES);
  const batches = files.filter(({ size }) => size > MAX_FORM_FILE_BYTES).map((file) => [file]);
  for (let i = 0; i < small.length; i += FILES_PER_FORM) batches.push(small.slice(i, i + FILES_PER_FORM));
  const total = { stored: 0, duplicates: 0, failed: 0 };
  const problems: string[] = [];
  for (const [i, batch] of batches.entries()) {
    tell({ tone: "plain", text: `Uploading part ${i + 1} of ${batches.length}.`, problems });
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
  tell({ tone: total.failed > 0 ? "bad" : "good", text, problems });
}

async function uploadTopology([file]: File[], tell: (outcome: Outcome) => void): Promise<void> {
  try {
    const { modems, nodes, unplaced, warnings } = await request<TopologyReceipt>("/api/pnm/topology", {
      method: "PUT",
      body: file,
      signal: null,
    });
    const rest = unplaced > 0 ? ` It leaves out ${counted(unplaced, "modem")} with files.` : "";
    const text = `The topology has ${counted(modems, "modem")} on ${counted(nodes, "node")}.${rest}`;
    tell({ tone: warnings.length + unplaced > 0 ? "warn" : "good", text, problems: warnings });
  } catch (error) {
    tell({ tone: "bad", text: (error as Error).message, problems: [] });
  }
}

export function PlantUploads({ onDone }: { onDone: () => void }): JSX.Element {
  const [outcome, tell] = useState<Outcome>();
  const start = (upload: typeof uploadFiles, input: HTMLInputElement): void => {
    const files = [...(input.files ?? [])];
    input.value = "";
    if (files.length > 0) void upload(files, tell).then(onDone);
  };
  return (
    <>
      <div class="row">
        <h1>Modems</h1>
        <label>
          Upload PNM files{" "}
          <input type="file" multiple onChange={({ currentTarget }) => start(uploadFiles, currentTarget)} />
        </label>
        <label>
          Upload a topology{" "}
          <input type="file" onChange={({ currentTarget }) => start(uploadTopology, currentTarget)} />
        </label>
      </div>
      <div role="status">
        {outcome && (
          <Note tone={outcome.tone}>
            {[outcome.text, ...outcome.problems.slice(0, MAX_SHOWN_PROBLEMS)].join(" ")}
          </Note>
        )}
      </div>
    </>
  );
}
