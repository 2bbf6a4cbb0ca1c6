// The body of an upload of PNM files: one file, an archive, or a form with many.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Busboy } from "@fastify/busboy";
import { SettopError } from "../../common/failure.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import {
  type ArchiveKind,
  archiveKindOf,
  type Member,
  membersOf,
  type NamedBytes,
} from "../../receiver/sources/archives.js";
import { isClutter, MAX_MB, tooLarge } from "../../receiver/sources/pnm-files.js";
import { Refusal } from "../probe/refusal.js";

export const UPLOAD_NAME = "The upload";

export function bodyTooLarge(maxBytes: number, remedy = ""): Error {
  return Object.assign(new Error(`The body may have up to ${Math.floor(maxBytes)} bytes.${remedy}`), {
    statusCode: 413,
  });
}

async function* atMost(chunks: AsyncIterable<Buffer>, maxBytes: number): AsyncGenerator<Buffer> {
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > maxBytes) throw bodyTooLarge(maxBytes);
    yield chunk;
  }
}

/** Writes the body to a file for the time of `work`, so that a client need not send at the pace of the judging. */
export async function whileSpooled<Result>(
  chunks: AsyncIterable<Buffer>,
  { folder, maxBytes }: { folder: string; maxBytes: number },
  work: (path: string) => Promise<Result>,
): Promise<Result> {
  const path = join(folder, randomUUID());
  try {
    await mkdir(folder, { recursive: true })
      .then(() => writeFile(path, atMost(chunks, maxBytes)))
      .catch((error: unknown) => {
        if (errorCode(error) === "ECONNRESET")
          throw new Refusal("wrong", "The upload broke off, and nothing of it was kept.");
        throw errorCode(error) === undefined ? error : systemFailure(`write in ${folder}`, error);
      });
    return await work(path);
  } finally {
    await rm(path, { force: true }).catch(() => undefined);
  }
}

/** A field `modifiedAt`, in seconds since 1970, dates the files that follow it. */
async function* formFiles(path: string, contentType: string): AsyncGenerator<Member> {
  const form = new Busboy({ headers: { "content-type": contentType }, limits: { fileSize: MAX_MB << 20 } });
  const ready: Member[] = [];
  let modifiedAt: number | undefined;
  form.on(
    "field",
    (field, value) =>
      (modifiedAt =
        field === "modifiedAt" && Number(value) > 0 && Number(value) < 1e10 ? Number(value) : modifiedAt),
  );
  form.on("file", (field, stream, fileName) => {
    const file = { name: fileName || field, modifiedAt };
    const parts: Buffer[] = [];
    stream.on("data", (chunk: Buffer) => parts.push(chunk)).on("error", () => undefined);
    stream.on("end", () =>
      ready.push(stream.truncated ? tooLarge(file.name) : { ...file, bytes: Buffer.concat(parts) }),
    );
  });
  const finished = once(form, "finish");
  finished.catch(() => undefined);
  for await (const chunk of createReadStream(path)) {
    await Promise.race([new Promise((resolve) => form.write(chunk, resolve)), finished]);
    yield* ready.splice(0);
  }
  form.end();
  await finished;
  yield* ready.splice(0);
}

async function* unpackedIfArchive(file: NamedBytes): AsyncGenerator<Member> {
  const kind = archiveKindOf(file.bytes);
  if (kind) yield* membersOf(file.bytes, kind, file.name);
  else if (!isClutter(file.name)) yield file;
}

async function* formMembers(path: string, contentType: string): AsyncGenerator<Member> {
  try {
    for await (const file of formFiles(path, contentType)) {
      if (file instanceof SettopError) yield file;
      else yield* unpackedIfArchive(file);
    }
  } catch (error) {
    yield new SettopError("io", `${UPLOAD_NAME} is a damaged form: ${(error as Error).message}.`);
  }
}

/** The files of a spooled body. Without a `kind` of archive, it is a form. */
export function batchMembers(
  path: string,
  kind: ArchiveKind | undefined,
  contentType: string,
  name: string,
): AsyncGenerator<Member> {
  return kind ? membersOf(path, kind, name) : formMembers(path, contentType);
}
