import type { Arena } from "../../../kernels/arena.js";

/** The memory of one job, for a receiver that makes its LMS updates on samples that the jobs return. */
export interface StretchBuffers {
  output: Uint8Array;
  sample: Float32Array;
  mirroredResponse: Float32Array;
  /** The limit that the job was given. */
  maxMeanRatio: number;
}

export function stretchBuffers(arena: Arena, outputBytes: number, fftSize: number): StretchBuffers {
  return {
    output: arena.array(Uint8Array, outputBytes),
    sample: arena.complex(fftSize),
    mirroredResponse: arena.complex(fftSize),
    maxMeanRatio: 0,
  };
}
