// Asks for an API key: on request, and when the service refuses a call.

import { currentKey, events, useKey } from "./api.js";
import { onDevice } from "./storage.js";

export function setUpKeyDialog(dialog, button) {
  const form = dialog.querySelector("form");
  const { key, remember, close } = form.elements;
  let hasAsked = false;

  function open(message) {
    dialog.querySelector("#key-message").textContent = message;
    if (dialog.open) return;
    key.value = currentKey();
    remember.checked = Boolean(onDevice.get("key"));
    dialog.showModal();
    key.select();
  }

  button.addEventListener("click", () => open("A key sees only the jobs that were sent with it."));
  close.addEventListener("click", () => dialog.close());
  form.addEventListener("submit", () => {
    hasAsked = false;
    useKey(key.value.trim(), remember.checked);
  });
  events.addEventListener("refused", () => {
    // Once for each key, so that polling does not reopen a dialog that was just closed.
    if (hasAsked) return;
    hasAsked = true;
    open(currentKey() ? "The service did not accept this key." : "This service needs an API key.");
  });
}
