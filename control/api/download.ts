import { send } from "@fastify/send";
import type { FastifyReply } from "fastify";
import { Refusal } from "../probe/refusal.js";

export const attachmentOf = (file: string): string =>
  `attachment; filename*=UTF-8''${encodeURIComponent(file)}`;

/** Sends a file that the probe itself has listed, or the range of it that was asked for. */
export async function download(reply: FastifyReply, folder: string, file: string): Promise<FastifyReply> {
  const name = encodeURIComponent(file);
  const { statusCode, headers, stream } = await send(reply.request.raw, name, {
    root: folder,
    cacheControl: false,
  });
  if (statusCode === 404) throw new Refusal("missing", `${file} is no longer on the disk.`);
  reply.header("content-disposition", attachmentOf(file));
  return reply.code(statusCode).headers(headers).send(stream);
}
