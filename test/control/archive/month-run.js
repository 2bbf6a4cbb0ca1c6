// One run of a standing recording on a fast clock. It tells its parent each hour that it has finished.
import { StandingRecording } from "../../../dist/control/probe/archive/standing-recording.js";
import { falseClock, numberedPackets } from "../../support/numbered-stream.js";

const BLOCK_SECONDS = 900;
const { data, config, origin, first, end, isKilled, troubles } = JSON.parse(process.argv[2]);
const during = (name, second) => second >= troubles[name][0] && second < troubles[name][1];

const clock = falseClock(origin);
clock.second = first;
let feed;
const recording = new StandingRecording(config, {
  data,
  clock,
  get freeBytes() {
    return during("fullDisk", clock.second) ? 1e18 : 0;
  },
  reserve: (each) => {
    if (during("noTuner", clock.second)) throw new Error("The tuner was taken.");
    feed = each;
    return () => undefined;
  },
  warn: (text) => process.send({ warning: text }),
});

for (let second = first; second < end; second += BLOCK_SECONDS) {
  if (feed && during("noTuner", second)) feed = void feed.end(new Error("The tuner was taken."));
  recording.live.poll();
  const pcrShift = second >= troubles.newTimeBase ? 12_345 : 0;
  const isLost = (each) => during("outage", each) || each % 100_003 === 50_000;
  const packets = numberedPackets(second, second + BLOCK_SECONDS, { pcrShift, isLost });
  clock.second = second + BLOCK_SECONDS - 1;
  if (packets.length > 0) feed?.deliver({ id: 1, name: "One", packets });
  if ((second + BLOCK_SECONDS) % 3600 === 0) process.send({ second });
  await Promise.all([recording.live.writer.drained(), recording.sweep()]);
  if ((second + BLOCK_SECONDS) % 86_400 > 0) continue;
  globalThis.gc();
  process.send({ memory: process.memoryUsage() });
}
// A run that is to be killed waits for that, should the signal be slow to come.
if (isKilled) setInterval(() => undefined, 1000);
else await recording.live.stop().then(() => process.disconnect());
