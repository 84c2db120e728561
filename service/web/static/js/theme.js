// Light or dark: as the system says, unless the user chooses.

import { onDevice } from "./storage.js";

const THEMES = ["auto", "light", "dark"];

/** Sends `change` when the colours have changed, for whatever is drawn on a canvas. */
export const themeEvents = new EventTarget();

export function setUpTheme(button) {
  const announce = () => themeEvents.dispatchEvent(new Event("change"));
  let place = Math.max(0, THEMES.indexOf(onDevice.get("theme")));

  function apply() {
    document.documentElement.dataset.theme = THEMES[place];
    button.textContent = `Theme: ${THEMES[place]}`;
    announce();
  }

  button.addEventListener("click", () => {
    place = (place + 1) % THEMES.length;
    onDevice.set("theme", THEMES[place]);
    apply();
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", announce);
  apply();
}

/** A CSS colour variable as a canvas needs it, with light or dark decided. */
export function resolveColour(name) {
  const probe = document.body.appendChild(document.createElement("span"));
  probe.style.color = `var(--${name})`;
  const colour = getComputedStyle(probe).color;
  probe.remove();
  return colour;
}
