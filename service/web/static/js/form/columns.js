// Shows how each table was read, and lets the user say which column holds which field.

import { fill, h } from "../dom.js";
import { count, dotted, sentence } from "../format.js";
import { card, scroller, select, slot, table } from "../widgets.js";
import { ROLES } from "./roles.js";

const FIELD_NAMES = {
  mean: "Mean demand",
  std: "Std of demand",
  lat: "Latitude",
  lon: "Longitude",
};
const LAYOUTS = { matrix: "read as a matrix", wide: "a column for each period" };

const fieldName = (field) => FIELD_NAMES[field] ?? sentence(field.replace("_", " "));

function firstRows({ headers, rows, columns, layout, file }) {
  const fields = headers.map((header) => Object.keys(columns).filter((f) => columns[f] === header));
  const heads = headers.map((header, place) => [
    h("small", {}, fields[place].map(fieldName).join(", ")),
    header,
  ]);
  const cell = (text, place) =>
    h("td", { class: (layout in LAYOUTS || fields[place]?.length > 0) && "used" }, text);
  const body = rows.map((cells) => h("tr", {}, cells.map(cell)));
  return scroller(`First rows of ${file}`, {}, table(heads, body));
}

export class Columns {
  element = slot({ class: "stack columns" });
  /** "table.field" to the chosen header, or to "" for a field that is not to be read. */
  #choices = new Map();
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** Drops the choices for tables whose file has changed. */
  forget(roles) {
    for (const target of this.#choices.keys()) {
      if (roles.includes("file") || roles.includes(target.split(".")[0]))
        this.#choices.delete(target);
    }
  }

  addTo(body) {
    for (const [target, header] of this.#choices) body.append("column", `${target}=${header}`);
  }

  show(tables) {
    fill(
      this.element,
      tables.map((each) => this.#card(each)),
    );
  }

  #card(read) {
    const about = dotted(
      read.file,
      read.sheet && `sheet ${read.sheet}`,
      count(read.row_count, "row"),
      read.header_row > 1 && `headers in row ${read.header_row}`,
      LAYOUTS[read.layout],
    );
    const choices = Object.keys(read.columns).map((field) => this.#choice(read, field));
    const fields = choices.length > 0 && h("div", { class: "fields" }, choices);
    return card(ROLES[read.table], h("small", {}, about), fields, firstRows(read));
  }

  #choice({ table: kind, headers, columns }, field) {
    const target = `${kind}.${field}`;
    const chosen = columns[field] ?? this.#choices.get(target) ?? "";
    const options = [
      ["", "Not used"],
      ...headers.filter(Boolean).map((header) => [header, header]),
    ];
    const onchange = (event) => {
      this.#choices.set(target, event.target.value);
      this.#onChange();
    };
    return h(
      "div",
      { class: chosen ? "field" : "field unused" },
      h("label", { for: target }, fieldName(field)),
      select(options, chosen, {
        id: target,
        "data-key": target,
        "aria-label": `${fieldName(field)} column of ${kind}`,
        onchange,
      }),
    );
  }
}
