// Decision trees, drawn from left to right, and how well each imitates its controller.

import { choice, facts, field, fill, html, note, table } from "./dom.js";
import { money, number } from "./numbers.js";

/** @type {(share: number | null) => string} */
const percent = (share) => (share === null ? "" : `${(100 * share).toFixed(1)}%`);

/** @type {(node: DecisionNode, features: string[]) => string} */
function question({ weights = [], threshold = 0 }, features) {
  const terms = weights.flatMap((weight, k) => {
    const size = Math.abs(weight) === 1 ? "" : `${number(Math.abs(weight))} × `;
    return weight === 0 ? [] : [`${weight < 0 ? "−" : "+"} ${size}${features[k]}`];
  });
  return `${terms.join(" ").replace(/^\+ /, "") || "0"} > ${Number(threshold.toPrecision(4))}?`;
}

/** @type {(tree: DistilledTree, result: PolicyTreeResult, index?: number) => HTMLElement} */
function drawing(tree, result, index = 0) {
  const node = tree.nodes[index];
  if (node.action !== undefined) {
    const colour = result.actions.indexOf(node.action) % 3;
    return html("span", { class: `leaf action-${colour}` }, node.action);
  }
  const sides = (node.next ?? []).map((next, side) =>
    html("li", {}, html("i", {}, side ? "yes" : "no"), drawing(tree, result, next)),
  );
  return html(
    "div",
    {},
    html("span", {}, question(node, result.features)),
    html("ul", {}, ...sides),
  );
}

/** @type {(result: PolicyTreeResult) => Child[]} */
export function policy_tree(result) {
  const { trees, optimal_reward, units } = result;
  if (trees.length === 0) return [note("Only the operator and the battery's owner see its trees.")];
  const names = trees.map((it) => `${it.kind}, depth ${it.depth}`);
  const [picker, shown] = [choice(names.map((name, i) => [`${i}`, name])), html("div")];
  const draw = () => {
    const tree = trees[Number(picker.value)];
    const frame = { class: "scroll tree", tabindex: 0, role: "group", "aria-label": "The tree" };
    const rules = html("ol", {}, ...tree.rules.map((rule) => html("li", {}, rule)));
    fill(shown, html("div", frame, drawing(tree, result)), rules);
  };
  picker.value = `${result.recommended}`;
  picker.addEventListener("change", draw);
  draw();
  const earns = optimal_reward !== null;
  return [
    facts({
      "Days fitted to": `${result.training_days}`,
      "Days held out": `${result.held_out_days}`,
      ...(earns ? { [`The schedule earns a day, ${units.currency}`]: money(optimal_reward) } : {}),
    }),
    field("Tree", picker),
    shown,
    table(
      ["Tree", "Parameters", "Accuracy", ...(earns ? ["Value error", "Of the optimum"] : [])],
      trees.map((it, i) => [
        names[i],
        `${it.parameters}`,
        percent(it.accuracy),
        ...(earns ? [percent(it.value_error), percent(it.reward_share)] : []),
      ]),
    ),
    note("All are measured on the days that were held out."),
  ];
}
