// The ffmpeg commands that measure one track. Each prints its frames' measurements to pipe:3.
import type { ContentSettings } from "./options.js";

const THUMBNAIL_INTERVAL_SECONDS = 5;
const THUMBNAIL_WIDTH = 320;
/** Done twice, this leaves the mean of each macroblock, in which the encoder's noise is small at any picture size. */
const QUARTER_SIZE = "scale='2*ceil(iw/8)':'2*ceil(ih/8)':flags=area:out_range=tv,format=yuv420p";
/** A slow change is motion once its mean over the picture is this share of what counts in one macroblock. */
const DRIFT_SHARE = 1 / 3;
/** The luma of black and of white in 8-bit video (ITU-R BT.601). */
const LUMA = { black: 16, white: 235 };
/** A true peak is read at four times 48 kHz (ITU-R BS.1770, annex 2). */
const TRUE_PEAK_RATE = 192_000;
const PRINT = String.raw`print:direct=1:file='pipe\:3'`;

/** The keys under which the filters give their measurements. */
export const KEY = {
  blackPercent: "lavfi.blackframe.pblack",
  changePercent: "lavfi.scd.mafd",
  drift: "lavfi.freezedetect.freeze_end",
  motion: "lavfi.bbox.w",
  momentary: "lavfi.r128.M",
  shortTerm: "lavfi.r128.S",
  truePeak: "lavfi.astats.Overall.Peak_level",
} as const;

/** One thread, so that a track costs at most one core. The timestamps are kept, as they are the analysis's clock. */
function inputArguments(decoderOptions: string[]): string[] {
  return [
    ...["-hide_banner", "-nostats", "-loglevel", "error", "-filter_complex_threads", "1", "-copyts"],
    ...["-threads", "1", ...decoderOptions, "-analyzeduration", "500k", "-f", "mpegts", "-i", "pipe:0"],
  ];
}

/** It also writes thumbnails to pipe:4. */
export function pictureArguments(settings: ContentSettings): string[] {
  const blackLuma = Math.round(LUMA.black + ((LUMA.white - LUMA.black) * settings.blackLevel) / 100);
  const motionShare = settings.frozenLevel / 100;
  const measures = [
    `${QUARTER_SIZE},metadata=delete,blackframe=amount=0:threshold=${blackLuma + 1}`,
    `${QUARTER_SIZE},scdet=threshold=100`,
    // With no least duration, it marks the end of a freeze on every frame that has drifted from its reference.
    `freezedetect=noise=${DRIFT_SHARE * motionShare}:duration=0`,
    // The difference from the last frame has a bounding box if any macroblock has changed.
    `tblend=all_mode=difference,bbox=min_val=${Math.round(255 * motionShare)}`,
    `settb=1/1000,metadata=${PRINT}`,
  ];
  const thumbnails = [
    `select='isnan(prev_selected_t)+gte(t-prev_selected_t,${THUMBNAIL_INTERVAL_SECONDS})'`,
    `scale=${THUMBNAIL_WIDTH}:'clip(2*round(${THUMBNAIL_WIDTH / 2}/dar),2,${THUMBNAIL_WIDTH})',setsar=1`,
    // Consecutive timestamps keep ffmpeg from repeating pictures to fill the gaps.
    "format=yuvj420p,settb=1/25,setpts=N",
  ];
  const graph = `[0:v:0]split[a][b];[a]${measures.join(",")}[measured];[b]${thumbnails.join(",")}[small]`;
  return [
    ...inputArguments(settings.contentFrames === "key" ? ["-skip_frame", "nokey"] : []),
    ...["-filter_complex", graph, "-map", "[measured]", "-f", "null", "-"],
    ...["-map", "[small]", "-r", "25", "-c:v", "mjpeg", "-threads", "1", "-q:v", "6"],
    ...["-flush_packets", "1", "-f", "image2pipe", "pipe:4"],
  ];
}

/** The loudness filter cuts the sound into blocks of 100 ms. */
export function soundArguments(): string[] {
  const measures = [
    `ebur128=metadata=1,aresample=${TRUE_PEAK_RATE}`,
    "astats=metadata=1:reset=1:measure_perchannel=none:measure_overall=Peak_level",
    `asettb=1/1000,ametadata=${PRINT}`,
  ];
  const graph = `[0:a:0]${measures.join(",")}`;
  return [...inputArguments([]), "-filter_complex", graph, "-c:a", "pcm_f64le", "-f", "null", "-"];
}
