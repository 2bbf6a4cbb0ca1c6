import { execFileSync } from "node:child_process";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, MAIN } from "./command.js";

const SECONDS = 40;
/** Only this much is encoded, and then repeated. */
const CLIP_SECONDS = 4;

const VIDEO = {
  sd: { size: "720x576", codec: "-c:v mpeg2video -bf 2 -g 12 -b:v 4M" },
  hd: {
    size: "1920x1080",
    codec: "-c:v libx264 -preset veryfast -g 25 -sc_threshold 0 -b:v 8M",
  },
};

function ffmpeg(words: string, folder: string): void {
  execFileSync("ffmpeg", ["-v", "error", ...words.split(" ")], { cwd: folder });
}

/** Writes a multiplex of equal services, each with stereo AC-3. */
function writeStream(folder: string, services: number, video?: (typeof VIDEO)["sd"]): void {
  const picture = video ? `-f lavfi -i testsrc2=size=${video.size}:rate=25 ${video.codec} ` : "";
  ffmpeg(`-f lavfi -i anoisesrc=a=0.2 ${picture}-t ${CLIP_SECONDS} -c:a ac3 -ac 2 clip.ts`, folder);
  const programmes = Array.from({ length: services }, (_, n) =>
    video ? `-map 0 -program st=${2 * n}:st=${2 * n + 1}` : `-map 0 -program st=${n}`,
  );
  ffmpeg(`-stream_loop -1 -i clip.ts -t ${SECONDS} ${programmes.join(" ")} -c copy stream.ts`, folder);
}

/** The shell's `times` counts the ffmpeg processes too, which Node's own figures leave out. */
function cpuSeconds(flags: string, folder: string): number {
  const command = [process.execPath, MAIN, "analyze", "stream.ts", ...flags.split(" ").filter(Boolean)];
  const times = execFileSync("sh", ["-c", '"$@" > /dev/null && times', "sh", ...command], { cwd: folder });
  const parts = [...times.toString().matchAll(/(\d+)m([\d.]+)s/g)];
  return parts.reduce((total, [, minutes, seconds]) => total + 60 * Number(minutes) + Number(seconds), 0);
}

function benchmark(name: string, write: (folder: string) => void, modes: Record<string, string>): Benchmark {
  const measure = (folder: string): Promise<string> => {
    write(folder);
    const without = cpuSeconds("", folder);
    const costs = Object.entries(modes).map(([mode, flags]) => {
      const share = (cpuSeconds(`--content ${flags}`, folder) - without) / SECONDS;
      return `${mode} ${(100 * share).toFixed(1)} %`;
    });
    return Promise.resolve(`of a core, beyond the analysis: ${costs.join(", ")}`);
  };
  return { name: `content ${name}`, run: () => inScratchFolder(measure) };
}

const BY_FRAMES = { "every frame": "", "key frames": "--content-frames key" };

export const CONTENT_BENCHMARKS = [
  benchmark("radio", (folder) => writeStream(folder, 1), { sound: "" }),
  benchmark("SD MPEG-2", (folder) => writeStream(folder, 1, VIDEO.sd), BY_FRAMES),
  benchmark("HD H.264", (folder) => writeStream(folder, 1, VIDEO.hd), BY_FRAMES),
  benchmark("6 SD MPEG-2", (folder) => writeStream(folder, 6, VIDEO.sd), {
    ...BY_FRAMES,
    "every frame by turns": "--content-services 1",
    "key frames by turns": "--content-services 1 --content-frames key",
  }),
];
