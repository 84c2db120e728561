// The service's examples, as a gallery to pick from.

import { getExample, listExamples } from "../api.js";
import { fill, h } from "../dom.js";
import { kindName } from "../format.js";
import { button } from "../widgets.js";

export function exampleGallery(onPick, onError) {
  const gallery = h("div", { class: "examples" });
  const element = h(
    "details",
    { open: true },
    h("summary", {}, "Or start from an example"),
    gallery,
  );
  let picked = {};

  function tile({ name, title, kind, description }) {
    const pick = async () => {
      picked = { name, request: await getExample(name) };
      onPick(picked.request, `${name}.json`);
    };
    const content = [h("small", {}, kindName(kind)), title, h("small", {}, description)];
    return button(content, () => pick().catch(onError), {
      "data-key": name,
      "aria-pressed": "false",
    });
  }

  return {
    element,
    async load() {
      if (!gallery.hasChildNodes()) fill(gallery, (await listExamples()).map(tile));
    },
    /** Marks the example that is in use, and folds away once the user has brought files. */
    reflect(sources) {
      for (const each of gallery.children) {
        const isUsed = each.dataset.key === picked.name && sources.request === picked.request;
        each.setAttribute("aria-pressed", isUsed);
      }
      element.open = sources.items.length === 0 || sources.request === picked.request;
    },
  };
}
