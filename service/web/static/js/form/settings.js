// The controls for a job's settings. Only what the user changed is sent; the data gives the rest.

import { h } from "../dom.js";
import { KINDS, sentence } from "../format.js";
import { select } from "../widgets.js";
import { DATA_FIELDS, MAIN_FIELDS, READING_FIELDS, SOLVER_FIELDS } from "./fields.js";

class Field {
  constructor(spec) {
    const { name, label, hint, options } = spec;
    const id = `field-${name}`;
    const attributes = { id, "aria-describedby": `${id}-fault ${id}-hint` };
    this.spec = spec;
    this.isChanged = false;
    this.control = options
      ? select(options, null, attributes)
      : h("input", { ...attributes, autocomplete: "off" });
    this.control.addEventListener("input", () => (this.isChanged = this.text !== ""));
    this.fault = h("small", { id: `${id}-fault`, class: "fault" });
    this.element = h(
      "div",
      { class: "field" },
      h("label", { for: id }, label),
      this.control,
      this.fault,
      h("small", { id: `${id}-hint` }, hint),
    );
  }

  get text() {
    return this.control.value.trim();
  }

  get value() {
    return this.spec.send?.(this.text) ?? this.text;
  }

  showGiven(request) {
    const given = this.spec.given?.(request) ?? "";
    if (!this.spec.options) this.control.placeholder = given;
    else if (!this.isChanged) this.control.value = given;
  }

  /** A pointer names a form field, or the place in the request that the field sets. */
  isNamedBy(pointer) {
    const { name, pointer: block } = this.spec;
    const place = pointer.replace(/^\/(problem|solver|compare|evaluate)\//, "/");
    return [`/${name}`, block].some((start) => start && `${place}/`.startsWith(`${start}/`));
  }

  showFault(detail) {
    this.fault.textContent = sentence(detail);
    this.control.setAttribute("aria-invalid", detail !== "");
    if (detail) this.element.closest("details")?.setAttribute("open", "");
  }

  reset() {
    this.isChanged = false;
    this.control.value = "";
  }
}

export class Settings {
  #fields = [];
  #isKindChanged = false;

  /** `needs` is shown under the kinds: what else the chosen kind needs. */
  constructor(needs) {
    const choice = ([kind, [name, about]]) =>
      h(
        "label",
        {},
        h("input", { type: "radio", name: "kind", value: kind, checked: kind === "solve" }),
        h("strong", {}, name),
        h("small", {}, about),
      );
    const oninput = () => {
      this.#isKindChanged = true;
      this.#showKindsFields();
    };
    this.kinds = h(
      "fieldset",
      { class: "kinds", "aria-label": "Kind of job", oninput },
      Object.entries(KINDS).map(choice),
    );
    const folded = (title, specs) => h("details", {}, h("summary", {}, title), this.#group(specs));
    this.element = h(
      "div",
      { class: "stack" },
      this.kinds,
      needs,
      this.#group(MAIN_FIELDS),
      folded("Capacities, costs and demand", DATA_FIELDS),
      folded("Solver", SOLVER_FIELDS),
      folded("Reading files", READING_FIELDS),
    );
    this.showGiven({});
  }

  get kind() {
    return this.kinds.querySelector(":checked").value;
  }

  /** Shows, in every control that was left alone, what a request says. */
  showGiven(request) {
    if (!this.#isKindChanged) {
      for (const radio of this.kinds.elements)
        radio.checked = radio.value === (request.kind ?? "solve");
    }
    for (const field of this.#fields) field.showGiven(request);
    this.#showKindsFields();
  }

  reset() {
    this.#isKindChanged = false;
    for (const field of this.#fields) field.reset();
  }

  addTo(body) {
    const blocks = {};
    if (this.#isKindChanged) body.append("kind", this.kind);
    for (const { spec, value } of this.#shown().filter((field) => field.isChanged)) {
      if (spec.json) blocks[spec.json] = { ...blocks[spec.json], [spec.name]: value };
      else body.append(spec.part ?? spec.name, value);
    }
    if (Object.keys(blocks).length) body.append("request", JSON.stringify(blocks));
  }

  /** Shows each fault under its field, and returns the faults with that field added. */
  placeFaults(faults) {
    const placed = faults.map((fault) => ({
      ...fault,
      field: this.#shown().find((field) => field.isNamedBy(fault.pointer)),
    }));
    for (const field of this.#fields) {
      field.showFault(placed.find((fault) => fault.field === field)?.detail ?? "");
    }
    return placed;
  }

  #shown() {
    return this.#fields.filter((field) => !field.element.hidden);
  }

  #group(specs) {
    const fields = specs.map((spec) => new Field(spec));
    this.#fields.push(...fields);
    return h(
      "div",
      { class: "fields" },
      fields.map((field) => field.element),
    );
  }

  #showKindsFields() {
    for (const { spec, element } of this.#fields) {
      element.hidden = spec.kinds !== undefined && !spec.kinds.includes(this.kind);
    }
  }
}
