// RIST, through ristreceiver. It has no output but UDP, so it sends the stream to a port on loopback.
import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { FlowMeter } from "../../../demux/ip/flow-meter.js";
import { DatagramQueue } from "../datagram-queue.js";
import { listenUdp } from "../udp.js";
import { wrongAddress } from "./address.js";
import type { Connection, Connector } from "./connector.js";
import { jsonIn, LINK_STALL_SECONDS } from "./link-figures.js";
import { Program } from "./program.js";
import { refuseTuning, type Tuning } from "./tuning.js";

const URL_FORM = /^rist:\/\/@?(\[[\da-f:]+\]|[\w.-]*):\d{1,5}\/?(\?\S*)?$/i;
const PROFILES = ["simple", "main", "advanced"];

const flowSchema = z.object({
  stats: z.object({ recovered_total: z.number(), lost: z.number() }),
  peers: z.array(z.object({ stats: z.object({ rtt: z.number() }) })),
});
const reportSchema = z.object({ "receiver-stats": z.object({ flowinstant: flowSchema }) });

const errorIn = (line: string): string | undefined => /\[ERROR\] (.*)/.exec(line)?.[1];

async function* read(args: string[], connection: Connection): AsyncGenerator<Uint8Array> {
  const socket = await listenUdp({ host: "127.0.0.1", port: 0 }, "a port on loopback");
  // These datagrams are ristreceiver's own, so what the meter makes of them says nothing of the network.
  const queue = new DatagramQueue(new FlowMeter("arrival"));
  socket.on("error", (error) => queue.end(error)).on("message", (datagram) => queue.add(datagram));
  const onLine = (line: string): void => {
    const flow = jsonIn(line, reportSchema)?.["receiver-stats"].flowinstant;
    if (flow)
      connection.log.noteLink(flow.peers.at(0)?.stats.rtt, flow.stats.recovered_total, flow.stats.lost);
    const error = errorIn(line);
    if (error) connection.hint = `ristreceiver says: ${error}`;
  };
  connection.stallSeconds = LINK_STALL_SECONDS;
  connection.hint = "Check the sender, and that both ends have the same profile and secret.";
  const output = ["-o", `udp://127.0.0.1:${socket.address().port}`];
  const program = new Program({
    name: "ristreceiver",
    from: "rist-tools",
    args: [...args, ...output],
    onLine,
    reasonOf: errorIn,
  });
  try {
    yield* program.run(connection.signal, (signal, stdout) => {
      stdout.resume();
      return queue.blocks(signal);
    });
  } finally {
    socket.close();
  }
}

export function ristConnector(url: string, tuning: Tuning | undefined): Connector {
  if (!URL_FORM.test(url))
    throw wrongAddress(url, "rist://192.0.2.7:5000 to call, or rist://@:5000 to listen");
  refuseTuning(url, tuning);
  const [place, ...settings] = url.replace(/^rist/i, "rist").split(/[?&]/);
  const profile = settings.find((each) => each.startsWith("profile="))?.slice("profile=".length) ?? "main";
  if (!PROFILES.includes(profile))
    throw new SettopError("usage", `A RIST profile must be one of ${PROFILES.join(", ")}.`);
  const others = settings.filter((each) => !each.startsWith("profile=")).join("&");
  const input = place.replace(/\/\/@?:/, "//@0.0.0.0:") + (others && `?${others}`);
  return {
    protocol: "rist",
    read: (connection) => read(["-p", String(PROFILES.indexOf(profile)), "-i", input], connection),
  };
}
