import type { default as HlsType, Fragment } from "hls.js";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { request } from "../api.js";
import { exactLocalTime } from "../format.js";
import { Problem } from "./basics.js";

/** It is large, so it is loaded only when a recording is played. */
const LIBRARY = "/assets/hls.js";
/** The page's security policy allows no worker, and a long buffer would keep the probe transcoding for nothing. */
const SETTINGS = {
  enableWorker: false,
  maxBufferLength: 12,
  maxMaxBufferLength: 20,
  backBufferLength: 60,
  autoStartLoad: false,
};
const SKIPS = [
  ["Back 1 min", -60],
  ["Back 10 s", -10],
  ["Forward 10 s", 10],
  ["Forward 1 min", 60],
] as const;

interface Playback {
  hls: HlsType;
  /** Moves to a time of day, or to the end of the gap that it falls in. */
  seek(time: number): void;
}

const fragmentsOf = (hls: HlsType): Fragment[] => hls.levels.at(0)?.details?.fragments ?? [];
const startOf = ({ programDateTime }: Fragment): number => (programDateTime ?? 0) / 1000;

/** The time of day at a position. The library's own `playingDate` stands still after a seek while paused. */
function timeOf(hls: HlsType, position: number): number | undefined {
  const fragments = fragmentsOf(hls);
  const fragment = fragments.findLast(({ start }) => start <= position) ?? fragments.at(0);
  return fragment && startOf(fragment) + position - fragment.start;
}

function positionOf(hls: HlsType, time: number): number {
  const fragments = fragmentsOf(hls);
  const fragment = fragments.find((each) => startOf(each) + each.duration > time) ?? fragments.at(-1);
  return fragment ? fragment.start + Math.min(Math.max(0, time - startOf(fragment)), fragment.duration) : 0;
}

/** `fail` receives true if the browser could not decode it. */
async function play(
  video: HTMLVideoElement,
  url: string,
  time: number,
  fail: (isMedia: boolean, url?: string) => void,
): Promise<Playback> {
  const { default: Hls } = (await import(LIBRARY)) as { default: typeof HlsType };
  if (!Hls.isSupported()) throw new Error("This browser cannot play recordings. Download the clip instead.");
  const hls = new Hls(SETTINGS);
  hls.on(Hls.Events.MANIFEST_PARSED, () => {
    hls.startLoad(positionOf(hls, time));
    video.play().catch(() => undefined);
  });
  hls.on(Hls.Events.ERROR, (_, { fatal, type, frag }) => {
    if (fatal) fail(type !== Hls.ErrorTypes.NETWORK_ERROR, frag?.url);
  });
  hls.loadSource(url);
  hls.attachMedia(video);
  return { hls, seek: (to) => (video.currentTime = positionOf(hls, to)) };
}

/** hls.js reports an error's status but not its message, so the request is repeated to get that. */
async function reasonFor(url: string): Promise<string> {
  const failure = await request(url).catch((error: unknown) => error);
  return failure instanceof Error ? failure.message : "The recording could not be loaded.";
}

interface PlayerProps {
  /** Of the playlist, with a query. */
  url: string;
  transcoding: string;
  /** The time of day to play from. A new object moves the player there. */
  target: { time: number };
}

/** Plays a span of a standing recording. After a media error, it asks for full transcoding. */
export function ArchivePlayer({ url, transcoding: first, target }: PlayerProps): JSX.Element {
  const video = useRef<HTMLVideoElement>(null);
  const playback = useRef<Playback | undefined>(undefined);
  const [transcoding, setTranscoding] = useState(first);
  const [problem, setProblem] = useState<string>();
  const [time, setTime] = useState(target.time);
  useEffect(() => {
    if (!video.current) return undefined;
    const playlist = transcoding ? `${url}&transcode=${transcoding}` : url;
    const started = play(video.current, playlist, time, (isMedia, failed = playlist) => {
      if (!isMedia) void reasonFor(failed).then(setProblem);
      else if (transcoding === "all")
        setProblem("This browser cannot play the recording. Download the clip instead.");
      else setTranscoding("all");
    }).then(
      (each) => (playback.current = each),
      (error: unknown) => setProblem((error as Error).message),
    );
    return () => void started.then((each) => each?.hls.destroy());
  }, [url, transcoding]);
  useEffect(() => {
    playback.current?.seek(target.time);
    if (playback.current) video.current?.scrollIntoView({ block: "nearest" });
  }, [target]);
  const onTimeUpdate = (): void => {
    if (playback.current && video.current)
      setTime(timeOf(playback.current.hls, video.current.currentTime) ?? time);
  };
  const skip = (seconds: number): void => {
    if (video.current) video.current.currentTime += seconds;
  };
  return (
    <section class="card" aria-label="Player">
      <div class="row">
        <h2>
          <time dateTime={new Date(1000 * time).toISOString()}>{exactLocalTime(time)}</time>{" "}
          {transcoding && <span class="quiet">through ffmpeg</span>}
        </h2>
        {SKIPS.map(([label, seconds]) => (
          <button onClick={() => skip(seconds)}>{label}</button>
        ))}
      </div>
      <Problem text={problem} />
      <video
        ref={video}
        controls
        muted
        playsInline
        onTimeUpdate={onTimeUpdate}
        onSeeking={onTimeUpdate}
        onPlaying={() => setProblem(undefined)}
      />
    </section>
  );
}
