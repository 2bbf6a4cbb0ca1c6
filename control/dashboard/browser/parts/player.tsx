import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type Mpegts from "mpegts.js";
import type { TvService } from "../../../probe/tv/lineup.js";
import { path, request } from "../api.js";
import { StreamLoader } from "../stream-loader.js";
import { Card, Note, Problem } from "./basics.js";

declare const mpegts: typeof Mpegts.default;

const RETRY_MS = 3000;
/** The media types of the codecs that mpegts.js can pass to a browser. */
const MEDIA_TYPES = new Map([
  ["H.264", 'video/mp4; codecs="avc1.640028"'],
  ["HEVC", 'video/mp4; codecs="hvc1.1.6.L120.B0"'],
  ["AAC", 'audio/mp4; codecs="mp4a.40.2"'],
]);
const LIVE = {
  customLoader: StreamLoader,
  enableStashBuffer: false,
  autoCleanupSourceBuffer: true,
  autoCleanupMaxBackwardDuration: 60,
  autoCleanupMinBackwardDuration: 30,
  liveBufferLatencyChasing: true,
  liveBufferLatencyMaxLatency: 8,
  liveBufferLatencyMinRemain: 2,
};

/** Returns what the probe must transcode for this browser, if anything. */
export function transcodingFor({ tracks }: TvService): string {
  const lacks = (kind: string): boolean => {
    const codec = tracks.find((track) => track.kind === kind)?.codec;
    return (
      codec !== undefined &&
      !("MediaSource" in window && MediaSource.isTypeSupported(MEDIA_TYPES.get(codec) ?? ""))
    );
  };
  return lacks("video") ? "all" : lacks("audio") ? "audio" : "";
}

/** mpegts.js reports an error's status but not its message, so the request is repeated to get that. */
async function reasonFor(url: string): Promise<string> {
  const failure = await request(`${url}&duration=1`).catch((error: unknown) => error);
  return failure instanceof Error ? failure.message : "The stream broke off.";
}

/** Returns a function that stops playback. `fail` receives true for a media error, and false for a network error. */
function play(video: HTMLVideoElement, url: string, fail: (isMedia: boolean) => void): () => void {
  mpegts.LoggingControl.enableAll = false;
  const player = mpegts.createPlayer(
    { type: "mpegts", isLive: true, url: new URL(url, location.href).href },
    LIVE,
  );
  player.on(mpegts.Events.ERROR, (type: string) => fail(type === mpegts.ErrorTypes.MEDIA_ERROR));
  // A live stream ends only when its tuner is lost, and asking again tells who has it.
  player.on(mpegts.Events.LOADING_COMPLETE, () => fail(false));
  video.onerror = () => fail(true);
  player.attachMediaElement(video);
  player.load();
  Promise.resolve(player.play()).catch(() => undefined);
  return () => player.destroy();
}

/** Plays a service, muted at first as browsers require. After a media error, it asks for full transcoding. */
export function Player({ service, close }: { service: TvService; close: () => void }): JSX.Element {
  const video = useRef<HTMLVideoElement>(null);
  const [attempt, setAttempt] = useState({ transcoding: transcodingFor(service) });
  const [problem, setProblem] = useState<string>();
  useEffect(() => {
    if (!video.current) return undefined;
    if (!mpegts.isSupported())
      return setProblem("This browser cannot play live streams. Open the playlist in a player.");
    const url = path`/stream/${service.id}.ts?transcode=${attempt.transcoding}`;
    let timer: number | undefined;
    const stop = play(video.current, url, (isMedia) => {
      if (timer !== undefined) return;
      if (!isMedia) void reasonFor(url).then(setProblem);
      timer = window.setTimeout(
        () => setAttempt({ transcoding: isMedia ? "all" : attempt.transcoding }),
        RETRY_MS,
      );
    });
    return () => {
      clearTimeout(timer);
      stop();
    };
  }, [attempt]);
  const heading = (
    <div class="row">
      <h2>
        {service.name} {attempt.transcoding && <span class="quiet">through ffmpeg</span>}
      </h2>
      <button onClick={close}>Stop</button>
    </div>
  );
  return (
    <Card title="Player" heading={heading} takesFocus>
      {service.silence !== undefined && <Note tone="plain">{service.silence}</Note>}
      <Problem text={problem} />
      <video ref={video} controls muted playsInline onPlaying={() => setProblem(undefined)} />
    </Card>
  );
}
