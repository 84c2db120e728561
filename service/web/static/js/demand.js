// The model's view of demand, for plans that come without site reports, such as a sweep's steps.

/** Φ(z) = 1/2 + φ(z) · (z + z³/3 + z⁵/(3·5) + …) */
function normalShare(z) {
  if (Math.abs(z) > 8.3) return z > 0 ? 1 : 0;
  let sum = z;
  for (let term = z, odd = 3; Math.abs(term) > 1e-17 * Math.abs(sum); odd += 2) {
    term *= (z * z) / odd;
    sum += term;
  }
  return Math.max(0, Math.min(1, 0.5 + (sum * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI)));
}

/** Φ⁻¹ for a level of at least one half, by bisection. */
export function normalFactor(level) {
  let [low, high] = [0, 8.3];
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (normalShare(middle) < level) low = middle;
    else high = middle;
  }
  return low;
}

// With `any`, Cantelli's inequality takes the place of the normal distribution.
const RULES = {
  normal: { factor: normalFactor, level: normalShare },
  any: { factor: (s) => Math.sqrt(s / (1 - s)), level: (z) => 1 - 1 / (1 + Math.max(z, 0) ** 2) },
};

export function demandOf({ mean, std, variance, history }) {
  if (!history) return { mean, variance: variance ?? (std ?? 0) ** 2 };
  const periods = history.filter((value) => value !== null);
  const average = periods.reduce((sum, value) => sum + value, 0) / periods.length;
  const squares = periods.reduce((sum, value) => sum + (value - average) ** 2, 0);
  return { mean: average, variance: squares / (periods.length - 1) };
}

/** As a result's `sites`. `level` is the problem's service level, or null under CPMP. */
export function siteReports(problem, plan, level) {
  const loads = new Map(plan.open_sites.map((id) => [id, { count: 0, mean: 0, variance: 0 }]));
  for (const customer of problem.customers) {
    const load = loads.get(plan.assignments[customer.id]);
    if (!load) continue;
    const { mean, variance } = demandOf(customer);
    load.count += 1;
    load.mean += mean;
    load.variance += variance;
  }
  const rule = RULES[problem.distribution];
  return problem.sites
    .filter((site) => loads.has(site.id))
    .map(({ id, capacity, service_level: ownLevel }) => {
      const { count, mean, variance } = loads.get(id);
      const std = Math.sqrt(variance);
      const required = level === null ? null : (ownLevel ?? level);
      const certain = mean <= capacity * (1 + 1e-9) ? 1 : 0;
      return {
        id,
        capacity,
        customer_count: count,
        mean_load: mean,
        safety_stock: required === null ? 0 : rule.factor(required) * std,
        required_service_level: required,
        achieved_service_level: std > 0 ? rule.level((capacity - mean) / std) : certain,
      };
    });
}
