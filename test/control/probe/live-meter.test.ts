import { expect, it, onTestFinished, vi } from "vitest";
import { LiveMeter } from "../../../control/probe/thread/live-meter.js";
import { numberedPackets } from "../../support/packets.js";

it("a reading's bit rate counts the packets that datagrams carry once", () => {
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const meter = new LiveMeter();
  meter.add({ type: "datagrams", linkType: 101, packets: [new Uint8Array(28 + 7 * 188)] });
  meter.add({ type: "transport", packets: numberedPackets(7) });
  clock.mockReturnValue(1000);
  expect(meter.read().reading.bitRate).toBe(8 * (28 + 7 * 188));
});
