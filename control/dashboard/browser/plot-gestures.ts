// Zooming and panning a plot by keys and by touch. uPlot itself knows only the mouse.
import type { Canvas } from "./draw-plots.js";

export const ZOOM_STEP = 2;
/** A key pans by this share of what is shown. */
const PAN_SHARE = 0.2;

const KEYS: Record<string, ((canvas: Canvas) => void) | undefined> = {
  "+": (canvas) => canvas.zoom(ZOOM_STEP),
  "=": (canvas) => canvas.zoom(ZOOM_STEP),
  "-": (canvas) => canvas.zoom(1 / ZOOM_STEP),
  "0": (canvas) => canvas.reset(),
  Escape: (canvas) => canvas.reset(),
  ArrowLeft: (canvas) => canvas.pan(-PAN_SHARE, 0),
  ArrowRight: (canvas) => canvas.pan(PAN_SHARE, 0),
  ArrowUp: (canvas) => canvas.pan(0, PAN_SHARE),
  ArrowDown: (canvas) => canvas.pan(0, -PAN_SHARE),
};

interface Grip {
  fingers: number;
  /** The middle of the fingers, as a share of the plot's width and height. */
  x: number;
  y: number;
  spread: number;
}

function gripOf({ touches }: TouchEvent, { left, bottom, width, height }: DOMRect): Grip {
  const first = touches[0];
  const second = touches.item(1) ?? first;
  return {
    fingers: touches.length,
    x: ((first.clientX + second.clientX) / 2 - left) / width,
    y: (bottom - (first.clientY + second.clientY) / 2) / height,
    spread: Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY),
  };
}

/** Two fingers zoom and pan. One finger pans sideways, and still scrolls the page up and down. */
export function addGestures(element: HTMLElement, canvas: Canvas): void {
  element.addEventListener("keydown", (event) => {
    const act = event.ctrlKey || event.metaKey || event.altKey ? undefined : KEYS[event.key];
    if (!act || (/^Arrow(Up|Down)$/.test(event.key) && !canvas.pansUpAndDown)) return;
    event.preventDefault();
    act(canvas);
  });
  let last: Grip | undefined;
  const grip = (event: TouchEvent): Grip =>
    gripOf(event, (element.querySelector(".u-over") ?? element).getBoundingClientRect());
  const onMove = (event: TouchEvent): void => {
    const next = grip(event);
    const isPinch = next.fingers > 1;
    if (isPinch && event.cancelable) event.preventDefault();
    if (last?.fingers === next.fingers) {
      canvas.pan(last.x - next.x, isPinch ? last.y - next.y : 0);
      if (isPinch && last.spread > 0 && next.spread > 0)
        canvas.zoom(next.spread / last.spread, next.x, next.y);
    }
    last = next;
  };
  element.addEventListener("touchstart", (event) => (last = grip(event)), { passive: true });
  element.addEventListener("touchmove", onMove, { passive: false });
}
