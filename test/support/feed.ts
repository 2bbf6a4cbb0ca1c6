import { createSocket } from "node:dgram";
import { once } from "node:events";
import { TestProgramme } from "../../simulator/programme/multiplexer.js";
import { upTo } from "./packets.js";

const BIT_RATE = 400e3;
const DATAGRAM_MS = (1000 * 7 * 1504) / BIT_RATE;

export async function freeUdpPorts(count) {
  const sockets = upTo(count).map(() => createSocket("udp4").bind(0, "127.0.0.1"));
  await Promise.all(sockets.map((socket) => once(socket, "listening")));
  const ports = sockets.map((socket) => socket.address().port);
  await Promise.all(sockets.map((socket) => once(socket.close(), "close")));
  return ports;
}

/** The test programme, sent in real time to ports on loopback while `isOn` is true. */
export async function udpFeed(onFinished, count = 1) {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const ports = await freeUdpPorts(count);
  const programme = new TestProgramme(1, BIT_RATE);
  const feed = { isOn: true, inputs: ports.map((port) => `udp://127.0.0.1:${port}`) };
  let sentUntil = performance.now();
  const timer = setInterval(() => {
    const now = performance.now();
    // A sender that is far behind gives up the rest, or it would never catch up.
    for (sentUntil = Math.max(sentUntil, now - 500); sentUntil < now; sentUntil += DATAGRAM_MS) {
      const datagram = Buffer.concat(upTo(7).map(() => programme.next()));
      for (const port of feed.isOn ? ports : []) socket.send(datagram, port, "127.0.0.1");
    }
  }, 100);
  onFinished(() => {
    clearInterval(timer);
    socket.close();
  });
  return feed;
}
