// What the map says about the place under the pointer.

import { demandOf } from "../demand.js";
import { h } from "../dom.js";
import { amount, count, level, rough } from "../format.js";

function customerLines(scene, index) {
  const customer = scene.problem.customers[index];
  const { mean, variance } = demandOf(customer);
  const site = scene.problem.sites[scene.siteOf[index]];
  return [
    `Customer ${customer.id}`,
    `Demand ${amount(mean)}${variance > 0 ? ` ± ${rough(Math.sqrt(variance))}` : ""}`,
    site ? `Served by ${site.id}` : "Not assigned",
  ];
}

function siteLines(scene, index, reports) {
  const { id, capacity, opening_cost: cost } = scene.problem.sites[index];
  const report = reports.find((each) => each.id === id);
  if (!report)
    return [
      `Site ${id}`,
      "Not open",
      `Capacity ${amount(capacity)}`,
      `Costs ${amount(cost)} to open`,
    ];
  const safety = report.safety_stock > 0 ? ` + ${rough(report.safety_stock)} safety` : "";
  return [
    `Site ${id}`,
    count(report.customer_count, "customer"),
    `Load ${rough(report.mean_load)}${safety} of ${rough(capacity)}`,
    `Service level ${level(report.achieved_service_level)}`,
  ];
}

export function tipFor(scene, { site, customer }, reports) {
  const [title, ...facts] =
    site === undefined ? customerLines(scene, customer) : siteLines(scene, site, reports);
  return [h("strong", {}, title), facts.map((fact) => h("span", { class: "muted" }, fact))];
}
