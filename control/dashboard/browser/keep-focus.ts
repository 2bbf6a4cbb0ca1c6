// Keeps the keyboard's place when new figures move or remove the control that has the focus, and across a reload.

const CONTROLS = "a[href], button, input, select, summary, [tabindex]";
const STORAGE_KEY = "focus";

/** What tells a control from the others, though its element is made anew. */
function signatureOf(control: Element): string {
  const own = ["aria-label", "name", "href"].map((name) => control.getAttribute(name)).find(Boolean);
  const card = control.closest("section")?.getAttribute("aria-label");
  return JSON.stringify([card, control.tagName, own ?? control.textContent.slice(0, 100)]);
}

function find(signature: string): HTMLElement | undefined {
  return [...document.querySelectorAll<HTMLElement>(CONTROLS)].find(
    (each) => signatureOf(each) === signature,
  );
}

interface Place {
  signature: string;
  control?: HTMLElement;
  /** Takes the focus if the control is gone for good. */
  card?: HTMLElement | null;
}

export function keepFocus(): void {
  const stored = sessionStorage.getItem(STORAGE_KEY + location.hash);
  let place: Place | undefined = stored === null ? undefined : { signature: stored };
  sessionStorage.removeItem(STORAGE_KEY + location.hash);

  addEventListener("focusin", ({ target }) => {
    const control = target as HTMLElement;
    place = { signature: signatureOf(control), control, card: control.closest("section") };
  });
  // A click on the background gives the focus up on purpose.
  addEventListener("pointerdown", ({ target }) => {
    if (!place?.control?.contains(target as Node) || place.control.tabIndex < 0) place = undefined;
  });
  addEventListener("pagehide", () => {
    if (place?.control?.matches(CONTROLS) && place.control.tabIndex >= 0)
      sessionStorage.setItem(STORAGE_KEY + location.hash, place.signature);
  });
  new MutationObserver(() => {
    if (!place || document.activeElement !== document.body) return;
    const { control, signature, card } = place;
    const heir = [control, find(signature), card].find((each) => each?.isConnected);
    heir?.focus({ preventScroll: control !== undefined });
  }).observe(document.body, { childList: true, subtree: true });
}
