// Keeps the latest answer in the window while the cards above it fill with figures.
// A browser's own scroll anchoring holds only what is at the top of the window.

/** A line is in view while this share of it shows. */
const VISIBLE_SHARE = 0.9;

let observers: { disconnect: () => void }[] = [];

/** Scrolls to a line, and again whenever the page pushes it out. A reader who scrolls away is left there. */
export function keepInView(line: HTMLElement): void {
  const reveal = (): void => line.scrollIntoView({ block: "nearest" });
  let wasInView = true;
  const noteVisibility: IntersectionObserverCallback = (entries) => {
    for (const { intersectionRatio } of entries) wasInView = intersectionRatio >= VISIBLE_SHARE;
  };
  // Visibility is reported after a frame and growth before it, so `wasInView` tells of the frame before the growth.
  const visibility = new IntersectionObserver(noteVisibility, { threshold: VISIBLE_SHARE });
  const growth = new ResizeObserver(() => {
    if (wasInView && line.getBoundingClientRect().bottom > innerHeight) reveal();
  });

  for (const observer of observers) observer.disconnect();
  observers = [visibility, growth];
  visibility.observe(line);
  growth.observe(document.body);
  reveal();
}
