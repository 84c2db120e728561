// Says what is wrong with a request, and where.

import { count, sentence } from "../format.js";
import { bullets, button, notice } from "../widgets.js";
import { ROLES } from "./roles.js";

/** "/problem/customers/3/std" becomes "Customers, item 4, std". */
function placeName(pointer) {
  const steps = pointer.split("/").filter((step) => step && step !== "problem");
  return sentence(
    steps.map((step) => (/^\d+$/.test(step) ? `item ${+step + 1}` : step)).join(", "),
  );
}

/** The service asks for a column as "column TABLE.FIELD=HEADER"; here there is a list to pick from. */
function withColumnLink(detail) {
  const match = /column (\w+\.\w+)=HEADER/.exec(detail);
  const list = () => document.getElementById(match[1]);
  if (!match || !list()) return detail;
  const label = `the list "${list().labels[0].textContent}"`;
  const link = button(label, () => list()?.focus(), { class: "link" });
  return [detail.slice(0, match.index), link, detail.slice(match.index + match[0].length)];
}

function line({ pointer, detail, field }) {
  if (field) {
    return [
      button(field.spec.label, () => field.control.focus(), { class: "link" }),
      `: ${detail}`,
    ];
  }
  // The detail of a fault in a file starts with that file's name, row and column.
  const namesItsFile = pointer.slice(1) in ROLES && /^[^:]+\.\w+[,:]/.test(detail);
  return [pointer && !namesItsFile ? `${placeName(pointer)}: ` : "", withColumnLink(detail)];
}

/** A fault has `pointer`, `detail`, and the form's `field` if it belongs to one. */
export function faultNotice(faults) {
  if (faults.length === 0) return null;
  return notice("bad", `${count(faults.length, "thing")} to fix`, bullets(faults.map(line)));
}
